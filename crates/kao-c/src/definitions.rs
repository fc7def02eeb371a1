//! The macros, types and variables that a file defines outside its functions.
//!
//! Macros are not expanded. Instead each is examined for what could make its use mean something
//! other than the one statement or operand that it looks like.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::{is_word, macro_tokens};

/// What is named as changed when the directives that select definitions or set layouts differ.
pub(crate) const DIRECTIVES: &str = "#if, #undef or #pragma";

/// What is named as changed when the files include different headers.
const INCLUDES: &str = "#include";

/// A macro that leads to more names than this is not followed further, and counts as unknown.
const MAX_NAMES: usize = 200;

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
    /// It may declare a variable.
    pub declares: bool,
    /// The line from which it and the macros that it uses are defined.
    pub since: usize,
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
    /// The lines at which each macro is defined or undefined.
    pub lines: FxHashMap<String, Vec<usize>>,
    /// The macros that may be functions instead, being defined under `#if` or undefined somewhere.
    doubtful: FxHashSet<String>,
    directives: Vec<Vec<String>>,
    includes: Vec<Vec<String>>,
    behaviours: FxHashMap<String, Behaviour>,
}

pub(crate) fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_' || c == '$')
}

/// All that could be a name in `text`, even within comments and strings.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c| !is_word(c))
}

/// Whether a word hides control flow from the model, wherever it stands.
pub(crate) fn is_opaque_jump(word: &str) -> bool {
    matches!(word, "asm" | "__asm" | "__asm__" | "vfork" | "getcontext") || word.ends_with("setjmp")
}

pub(crate) fn is_jump(word: &str) -> bool {
    matches!(word, "return" | "goto" | "break" | "continue" | "case" | "default")
}

impl Definitions {
    /// What the macro `name` may do, once `examine` has seen it. `None` if it is no macro.
    pub fn behaviour(&self, name: &str) -> Option<&Behaviour> {
        self.behaviours.get(name)
    }

    pub fn add_directives(&mut self, directives: &[(usize, &str)]) {
        let mut depth = 0usize;
        for &(line, text) in directives {
            let mut tokens = macro_tokens(text);
            match &tokens.iter().take(2).map(String::as_str).collect::<Vec<_>>()[..] {
                &["define", name] => {
                    let name = name.to_owned();
                    let has_parameters = text.replace("\\\n", "")["define".len()..]
                        .trim_start()
                        .strip_prefix(&name)
                        .is_some_and(|rest| rest.starts_with('('));
                    let mut body = tokens.split_off(2);
                    let end = body.iter().position(|token| token == ")").filter(|_| has_parameters);
                    let parameters = end.map(|end| {
                        body.drain(..=end).filter(|token| !matches!(token.as_str(), "(" | "," | ")")).collect()
                    });
                    self.lines.entry(name.clone()).or_default().push(line);
                    self.doubtful.extend((depth > 0).then(|| name.clone()));
                    self.macros.entry(name).or_default().push((parameters, body));
                    continue;
                }
                &["undef", name] => {
                    self.lines.entry(name.to_owned()).or_default().push(line);
                    self.doubtful.insert(name.to_owned());
                }
                ["include", ..] => {
                    self.includes.push(tokens);
                    continue;
                }
                ["if" | "ifdef" | "ifndef", ..] => depth += 1,
                ["endif", ..] => depth = depth.saturating_sub(1),
                ["else" | "elif" | "elifdef" | "elifndef" | "pragma", ..] => {}
                _ => continue,
            }
            self.directives.push(tokens);
        }
    }

    /// Whether `name(…)` is sure to be the use of a macro, and no call.
    pub fn expands_calls(&self, name: &str) -> bool {
        !self.doubtful.contains(name)
            && self.macros.get(name).is_some_and(|all| all.iter().all(|definition| definition.0.is_some()))
    }

    /// Whether `name` is a macro that joins tokens with `##`.
    pub fn pastes(&self, name: &str) -> bool {
        self.macros.get(name).into_iter().flatten().any(|(_, body)| body.windows(2).any(|pair| pair == ["#", "#"]))
    }

    /// Examines the macros that `source` mentions. Calls of the functions that are `pure` are no effect.
    pub fn examine(&mut self, source: &str, pure: &[String]) {
        let own: FxHashMap<&str, Behaviour> =
            self.macros.keys().map(|name| (name.as_str(), self.own_behaviour(name, pure))).collect();
        for name in words(source).filter(|&word| own.contains_key(word)).collect::<FxHashSet<_>>() {
            let (mut all, mut pending) = (own[name].clone(), Vec::from_iter(own[name].names.iter()));
            while let Some(other) = pending.pop().filter(|_| all.names.len() <= MAX_NAMES) {
                let Some(other) = own.get(other.as_str()) else { continue };
                all.steers |= other.steers;
                all.is_several |= other.is_several;
                all.has_effect |= other.has_effect;
                all.is_loose |= other.is_loose;
                all.spells |= other.spells;
                all.may_fault |= other.may_fault;
                all.declares |= other.declares;
                all.since = all.since.max(other.since);
                pending.extend(other.names.iter().filter(|&name| all.names.insert(name.clone())));
            }
            all.steers |= all.names.len() > MAX_NAMES;
            // A macro is not expanded within itself, so there its name is a function's.
            let is_circular = |other: &String| {
                self.expands_calls(other) && (other == name || own[other.as_str()].names.contains(other))
            };
            all.has_effect =
                (all.has_effect || all.names.iter().any(is_circular)) && !pure.iter().any(|known| known == name);
            self.behaviours.insert(name.to_owned(), all);
        }
    }

    fn own_behaviour(&self, name: &str, pure: &[String]) -> Behaviour {
        let is_keyword = |word| matches!(word, "if" | "else" | "for" | "while" | "do" | "switch") || is_jump(word);
        let mut found = Behaviour { steers: is_keyword(name), since: self.lines[name][0], ..Behaviour::default() };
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
                    "++" | "--" => found.has_effect = true,
                    "=" | "<<=" | ">>=" => (found.has_effect, found.is_loose) = (true, found.is_loose || depth == 0),
                    "cleanup" | "__cleanup__"
                        if body.iter().any(|word| word.starts_with("__attribute") || word == "gnu") =>
                    {
                        found.steers = true
                    }
                    "#" => (found.spells, found.has_effect) = (true, true),
                    "->" | "." => {}
                    word if is_name(word) => {
                        let is_call = after == Some("(") && !matches!(word, "sizeof" | "_Alignof" | "offsetof");
                        found.has_effect |=
                            is_call && (is_parameter || !self.expands_calls(word)) && !pure.contains(token);
                        let starts_statement = matches!(before, None | Some(";"));
                        found.declares |= depth == 0
                            && starts_statement
                            && after.is_some_and(|next| is_name(next) || next == "*")
                            && word != "sizeof";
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
        macros
            .chain(declarations.map(|entry| entry.0))
            .map(String::as_str)
            .chain((self.directives != other.directives).then_some(DIRECTIVES))
            .chain((self.includes != other.includes).then_some(INCLUDES))
            .collect()
    }

    /// `names`, and all that their definitions mention.
    pub fn reach<'a>(&'a self, names: impl Iterator<Item = &'a str>) -> BTreeSet<&'a str> {
        let (mut reached, mut pending): (_, Vec<&str>) = (BTreeSet::new(), names.collect());
        while let Some(name) = pending.pop() {
            if is_name(name) && reached.insert(name) {
                let bodies = self.macros.get(name).into_iter().flatten().flat_map(|definition| &definition.1);
                let declarations = self.declarations.get(name).into_iter().flatten().flat_map(|tokens| tokens.iter());
                pending.extend(bodies.chain(declarations).map(String::as_str));
            }
        }
        reached
    }
}
