//! The macros, types and variables that a file defines outside its functions.
//!
//! Macros are not expanded. Instead each is examined for what could make its use mean something
//! other than the one statement or operand that it looks like.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

/// What a macro may do, with the macros that it uses.
#[derive(Clone, Default)]
pub(crate) struct Behaviour {
    /// It jumps, or is part of a statement, so its use cannot be modelled.
    pub steers: bool,
    /// It is several statements, which is harmless only directly within a block.
    pub is_several: bool,
    /// It assigns or calls.
    pub has_effect: bool,
    /// It has an operator or an argument outside brackets, so the operators around it may bind otherwise.
    pub is_loose: bool,
    /// It quotes or pastes tokens, so the spelling of a number matters.
    pub spells: bool,
    pub may_fault: bool,
    /// The names in its body.
    pub names: BTreeSet<String>,
}

/// The parameters, if it takes any, and the body.
type Macro = (Option<Vec<String>>, Vec<String>);

#[derive(Default)]
pub(crate) struct Definitions {
    /// Each definition of each macro.
    pub macros: BTreeMap<String, Vec<Macro>>,
    /// The tokens of the declarations of each type, tag, enumerator and variable.
    pub declarations: BTreeMap<String, BTreeSet<std::sync::Arc<[String]>>>,
    pub types: BTreeSet<String>,
    behaviours: FxHashMap<String, Behaviour>,
}

fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
}

/// Whether a word hides control flow from the model, wherever it stands.
pub(crate) fn is_opaque_jump(word: &str) -> bool {
    matches!(word, "asm" | "__asm" | "__asm__" | "vfork" | "getcontext" | "cleanup" | "__cleanup__")
        || word.ends_with("setjmp")
}

pub(crate) fn is_jump(word: &str) -> bool {
    matches!(word, "return" | "goto" | "break" | "continue" | "case" | "default")
}

impl Definitions {
    /// What the macro `name` may do, once `examine` has seen it. `None` if it is no macro.
    pub fn behaviour(&self, name: &str) -> Option<&Behaviour> {
        self.behaviours.get(name)
    }

    /// Examines every macro. Calls of the functions that are `pure` are no effect.
    pub fn examine(&mut self, pure: &[String]) {
        let own: FxHashMap<&str, Behaviour> =
            self.macros.keys().map(|name| (name.as_str(), self.own_behaviour(name, pure))).collect();
        for name in self.macros.keys() {
            let (mut all, mut pending) = (own[name.as_str()].clone(), Vec::from_iter(own[name.as_str()].names.iter()));
            while let Some(other) = pending.pop() {
                let Some(other) = own.get(other.as_str()) else { continue };
                all.steers |= other.steers;
                all.is_several |= other.is_several;
                all.has_effect |= other.has_effect;
                all.is_loose |= other.is_loose;
                all.spells |= other.spells;
                all.may_fault |= other.may_fault;
                pending.extend(other.names.iter().filter(|&name| all.names.insert(name.clone())));
            }
            all.has_effect &= !pure.contains(name);
            self.behaviours.insert(name.clone(), all);
        }
    }

    fn own_behaviour(&self, name: &str, pure: &[String]) -> Behaviour {
        let is_keyword = |word| matches!(word, "if" | "else" | "for" | "while" | "do" | "switch") || is_jump(word);
        let mut found = Behaviour { steers: is_keyword(name), ..Behaviour::default() };
        for (parameters, body) in &self.macros[name] {
            let (mut depth, mut open_loops) = (0i32, 0);
            for (at, token) in body.iter().enumerate() {
                let (before, after) =
                    (at.checked_sub(1).map(|at| body[at].as_str()), body.get(at + 1).map(String::as_str));
                let is_parameter =
                    token == "__VA_ARGS__" || parameters.iter().flatten().any(|parameter| parameter == token);
                match token.as_str() {
                    // A bracket after a bracket is a call through an expression, or a cast.
                    "(" => {
                        (depth, found.has_effect) = (depth + 1, found.has_effect || matches!(before, Some(")" | "]")))
                    }
                    "[" | "{" => depth += 1,
                    ")" | "]" | "}" => depth -= 1,
                    "do" if depth == 0 => open_loops += 1,
                    "while" if depth == 0 && open_loops > 0 => open_loops -= 1,
                    word if is_jump(word) || is_opaque_jump(word) || (depth == 0 && is_keyword(word)) => {
                        found.steers = true
                    }
                    ";" => found.is_several |= depth == 0,
                    "=" | "++" | "--" | "<<=" | ">>=" => found.has_effect = true,
                    "#" => (found.spells, found.has_effect) = (true, true),
                    "->" | "." => {}
                    word if is_name(word) => {
                        let is_call = after == Some("(") && !matches!(word, "sizeof" | "_Alignof" | "offsetof");
                        found.has_effect |=
                            is_call && (is_parameter || !self.macros.contains_key(word)) && !pure.contains(token);
                        found.is_loose |= is_parameter && depth == 0;
                        found.names.extend((!is_parameter).then(|| token.clone()));
                    }
                    mark => {
                        found.is_loose |=
                            depth == 0 && at > 0 && mark.starts_with(|c: char| "&|?,<>=!^+-*/%".contains(c))
                    }
                }
                found.may_fault |= matches!(token.as_str(), "->" | "[" | "/" | "%" | "*");
                found.steers |= depth < 0;
            }
            found.steers |= depth != 0 || open_loops != 0;
            // A block is one statement only until the `;` of its use is added.
            found.is_several |= body.first().is_some_and(|first| first == "{");
        }
        found
    }

    /// The macros that differ between two files, and the other names that both define differently.
    pub fn changed<'a>(&'a self, other: &'a Definitions) -> BTreeSet<&'a str> {
        let macros = self
            .macros
            .keys()
            .chain(other.macros.keys())
            .filter(|&name| self.macros.get(name) != other.macros.get(name));
        let declarations = self
            .declarations
            .iter()
            .filter(|&(name, own)| other.declarations.get(name).is_some_and(|theirs| theirs != own));
        macros.chain(declarations.map(|entry| entry.0)).map(String::as_str).collect()
    }

    /// `names`, and all that their definitions mention.
    pub fn reach<'a>(&'a self, names: impl Iterator<Item = &'a String>) -> BTreeSet<&'a str> {
        let (mut reached, mut pending): (_, Vec<&String>) = (BTreeSet::new(), names.collect());
        while let Some(name) = pending.pop() {
            if is_name(name) && reached.insert(name.as_str()) {
                pending.extend(self.macros.get(name).into_iter().flatten().flat_map(|definition| &definition.1));
                pending.extend(self.declarations.get(name).into_iter().flatten().flat_map(|tokens| tokens.iter()));
            }
        }
        reached
    }
}
