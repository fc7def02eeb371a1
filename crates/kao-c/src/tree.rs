//! Walks over tree-sitter's syntax trees, without recursion.

use tree_sitter::Node;

pub(crate) fn line(node: Node) -> usize {
    node.start_position().row + 1
}

/// Whether `node` is one token of C. The parser takes literals further apart.
pub(crate) fn is_token(node: Node) -> bool {
    node.child_count() == 0 || matches!(node.kind(), "string_literal" | "char_literal")
}

/// `root` and all under it but comments, in the order of the text.
pub(crate) fn descendants(root: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    let (mut cursor, mut is_done) = (root.walk(), false);
    let nodes = std::iter::from_fn(move || {
        let node = (!is_done).then(|| cursor.node())?;
        if is_token(node) || !cursor.goto_first_child() {
            while !is_done && !cursor.goto_next_sibling() {
                is_done = !cursor.goto_parent();
            }
        }
        Some(node)
    });
    nodes.filter(|node| node.kind() != "comment")
}

/// The tokens of `node`, as they are spelled.
pub(crate) fn spellings<'a>(node: Node<'a>, source: &'a str) -> impl Iterator<Item = &'a str> {
    descendants(node).filter(|&node| is_token(node)).map(|token| &source[token.byte_range()])
}

/// The named children of `node`, but for comments.
pub(crate) fn parts(node: Node<'_>) -> Vec<Node<'_>> {
    node.named_children(&mut node.walk()).filter(|child| child.kind() != "comment").collect()
}

pub(crate) fn declarators(node: Node<'_>) -> Vec<Node<'_>> {
    node.children_by_field_name("declarator", &mut node.walk()).collect()
}

/// A declarator and those inside it, down to the name.
pub(crate) fn layers(declarator: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    std::iter::successors(Some(declarator), |&outer| match outer.kind() {
        "parenthesized_declarator" | "attributed_declarator" => {
            parts(outer).into_iter().find(|part| part.kind() != "ms_call_modifier")
        }
        _ => outer.child_by_field_name("declarator"),
    })
}

/// The name that a declarator declares.
pub(crate) fn declared(declarator: Node<'_>) -> Option<Node<'_>> {
    layers(declarator).last().filter(|name| matches!(name.kind(), "identifier" | "type_identifier" | "primitive_type"))
}

pub(crate) fn without_brackets(mut node: Node<'_>) -> Node<'_> {
    while node.kind() == "parenthesized_expression"
        && let [inner] = parts(node)[..]
        && inner.kind() != "compound_statement"
    {
        node = inner;
    }
    node
}
