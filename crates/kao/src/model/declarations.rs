//! Terms and claims as text that declares their variables, and so reads back.

use kao_syntax::{Data, Domain, Node, Notation, Printer, TermId, Terms, distinct, spell_name};

use super::claim::Claim;
use super::term::{Lowered, Term};

/// A line for each variable of `sides`, in the order of their names.
fn declarations(sides: &Lowered) -> String {
    let terms = sides.terms();
    let declaration = |term| {
        let Node::Data(Data::Variable(name)) = terms.node(term) else { return None };
        let (variable, name) = (terms.declaration(name)?, spell_name(terms.names.text(name), Notation::Ascii));
        let keyword = if variable.is_shared { "shared" } else { "var" };
        let length = variable.length.map_or(String::new(), |length| format!("[{length}]"));
        let domain = match variable.domain {
            Domain::Bool => "bool".into(),
            Domain::Range(least, most) => format!("{least}..{most}"),
        };
        Some((name.to_string(), format!("{keyword} {name}{length}: {domain}\n")))
    };
    let subterms = if sides.has_data() { terms.subterms(&sides.roots) } else { Vec::new() };
    distinct(subterms.into_iter().filter_map(declaration)).into_iter().map(|entry| entry.1).collect()
}

/// `{p} e {q}`, from its left side `p; e; !q`.
fn triple(terms: &Terms, left: TermId) -> Option<String> {
    let (&broken, mut rest) = terms.parts(left).split_last()?;
    if let [built] = rest {
        rest = terms.parts(*built);
    }
    let (Node::Not(after), [before, program @ ..]) = (terms.node(broken), rest) else { return None };
    let print = |term| Printer::new(terms, term, Notation::Ascii);
    let program: Vec<String> = program.iter().map(|&part| format!("({})", print(part))).collect();
    Some(format!("{{{}}} {} {{{}}}", print(*before).as_condition(), program.join("; "), print(after).as_condition()))
}

impl Term {
    /// The term after the declarations of its variables. With its [observables](Term::observables)
    /// declared, that reads back as the term.
    ///
    /// ```
    /// let term: kao::Term = "shared x, y: 0..2  x := 1".parse()?;
    /// assert_eq!(term.to_source(), "shared x: 0..2\nx := 1");
    /// # Ok::<(), kao::Error>(())
    /// ```
    pub fn to_source(&self) -> String {
        format!("{}{self}", declarations(&Lowered::new(&[self])))
    }
}

impl Claim {
    /// As [`Term::to_source`]. A triple with variables stays one, since only a triple may have `assert`.
    pub fn to_source(&self) -> String {
        if !self.sides.has_data() {
            return self.to_string();
        }
        let (terms, own) = (self.sides.terms(), self.part(0));
        let (text, equation) = (self.to_string(), format!("{} = 0", Printer::new(terms, own.left, Notation::Ascii)));
        let triple = self.is_triple.then(|| Some(triple(terms, own.left)? + text.strip_prefix(&equation)?));
        format!("{}check {}", declarations(&self.sides), triple.flatten().as_ref().unwrap_or(&text))
    }
}
