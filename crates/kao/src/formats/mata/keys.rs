//! The lines of a `.mata` file that start with `%`.

use kao_syntax::{Span, SyntaxError, Terms};

use super::file::{File, Formula, unsupported};
use super::tokens::{self, Kind, Parsed, Token};

/// The keys that decide the language. A key that is nearly one of these is a slip, not a remark.
const DECISIVE: [&str; 3] = ["Initial", "Final", "Epsilon"];

/// What other formats put around or after the names in a list.
const PUNCTUATION: [char; 9] = [',', ';', ':', '=', '/', '{', '}', '[', ']'];

impl File {
    pub fn key(&mut self, text: &str, key: Span, values: &[Token]) -> Parsed<()> {
        match &text[key.start + 1..key.end] {
            // Mata goes by how these two start, so `%FinalStates` is `%Final`.
            name if name.starts_with("Initial") => self.mark(text, key, false, values)?,
            name if name.starts_with("Final") => self.mark(text, key, true, values)?,
            "Epsilon" => self.epsilon(text, values)?,
            name if name.strip_prefix("Epsilon").is_some_and(|rest| rest.starts_with(PUNCTUATION)) => {
                return Err(unsupported("the key", text, key, "write `%Epsilon`, a space, and the symbols"));
            }
            "States-enum" => {
                let states = values.iter().map(|value| self.state(value)).collect::<Parsed<Vec<_>>>()?;
                self.enumerated.get_or_insert_with(|| (key, Vec::new())).1.extend(states);
            }
            "States" => {
                // The older form may give a state a colour after a colon.
                let names = values.iter().filter_map(Token::name).filter(|name| !name.contains(':'));
                names.for_each(|name| _ = self.states.intern(name));
            }
            "Nodes-enum" => values.iter().filter_map(Token::name).for_each(|name| _ = self.nodes.intern(name)),
            name @ ("Alphabet" | "Alphabet-enum" | "Actions") => {
                let symbols = values.iter().map(|value| {
                    self.terms.names.intern(value.name().unwrap_or(&text[value.span.start..value.span.end]))
                });
                let list = if name == "Actions" { &mut self.actions } else { &mut self.alphabet };
                list.get_or_insert_default().extend(symbols);
            }
            "Alphabet-numbers" => self.has_numbers = true,
            "Alias" => return Err(unsupported("the key", text, key, "write out what the alias stands for")),
            name if name.starts_with("Tracks") || name.starts_with("Levels") => {
                return Err(unsupported("the key", text, key, "it belongs to transducers; kao reads word automata"));
            }
            name => match DECISIVE.iter().find(|decisive| is_nearly(name, decisive)) {
                Some(meant) => return Err(unsupported("the key", text, key, &format!("write `%{meant}`"))),
                None => self.own_keys.extend(values.first().map(|value| (key, value.span))),
            },
        }
        Ok(())
    }

    /// A line of initial or of accepting states.
    fn mark(&mut self, text: &str, key: Span, is_accepting: bool, values: &[Token]) -> Parsed<()> {
        let is_odd = |value: &&Token| {
            odd_word(value).is_some() || value.bare_name().is_some_and(|name| name.contains(PUNCTUATION))
        };
        self.odd_states.extend(values.iter().filter(is_odd).map(|value| (value.span, is_accepting)));
        let is_stuck = text[key.start..key.end].contains(|c: char| c.is_ascii_digit() || PUNCTUATION.contains(&c));
        self.odd_keys.extend((is_stuck || values.is_empty()).then_some(key));
        let (mut listed, mut described) = (Vec::new(), None);
        match list(values) {
            Some(names) => listed = names.iter().map(|name| self.state(name)).collect::<Parsed<_>>()?,
            None => described = Some(formula(values, &mut self.state_terms)?),
        }
        let marking = if is_accepting { &mut self.accepting } else { &mut self.initial };
        marking.is_given = true;
        marking.listed.extend(listed);
        marking.described.extend(described);
        Ok(())
    }

    fn epsilon(&mut self, text: &str, values: &[Token]) -> Parsed<()> {
        if let Some((value, (what, help))) = values.iter().find_map(|value| Some((value, odd_word(value)?))) {
            return Err(unsupported(what, text, value.span, help));
        }
        let formulas = list(values).map_or(values.chunks(values.len().max(1)), |names| names.chunks(1));
        for tokens in formulas {
            self.epsilons.push(formula(tokens, &mut self.terms)?);
        }
        Ok(())
    }

    /// Refuses the keys and values that would be read otherwise than they were meant.
    pub fn check_keys(&self, text: &str) -> Parsed<()> {
        let state_at = |span: Span| self.states.find(&text[span.start..span.end]);
        self.check_markings(text)?;
        let missing = [("Initial", &self.initial), ("Final", &self.accepting)].into_iter().find(|key| !key.1.is_given);
        if let Some((name, span)) = missing.and_then(|(name, _)| Some((name, self.unmarked_key(text, name)?))) {
            let message = format!("this line is read as a transition, and the file has no `%{name}`");
            return Err(SyntaxError::new(
                span,
                message,
                format!("write `%{name}` here, or add such a line with no state"),
            ));
        }
        match (missing, self.own_keys.iter().find(|(_, value)| state_at(*value).is_some())) {
            (Some((missing, _)), Some(&(key, _))) => Err(SyntaxError::new(
                key,
                format!("this key lists a state but means nothing, and the file has no `%{missing}`"),
                format!("write `%{missing}` here, or add such a line with no state"),
            )),
            _ => Ok(()),
        }
    }

    /// The first word of a transition that is the key `name` without its `%`.
    fn unmarked_key(&self, text: &str, name: &str) -> Option<Span> {
        let is_key =
            |word: &&str| word.trim_end_matches(':').eq_ignore_ascii_case(name) && self.states.find(word).is_some();
        let word = text.split(['\n', '\r']).filter_map(|line| line.split_ascii_whitespace().next()).find(is_key)?;
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        Some(Span::new(start, start + word.len()))
    }

    /// Refuses an `%Initial` or `%Final` line in which a state that it lacks is stuck to something else.
    fn check_markings(&self, text: &str) -> Parsed<()> {
        let rest = |key: Span| text[key.start + 1..key.end].trim_start_matches("Initial").trim_start_matches("Final");
        if self.odd_states.is_empty() && self.odd_keys.is_empty() {
            return Ok(());
        }
        let flags = |states: &mut dyn Iterator<Item = u32>| {
            let mut flags = vec![false; self.states.ids().len()];
            states.for_each(|state| flags[state as usize] = true);
            flags
        };
        let enumerated = self.enumerated.iter().flat_map(|own| own.1.iter().copied());
        let certain = flags(&mut self.edges.iter().flat_map(|edge| [edge[0], edge[2]]).chain(enumerated));
        let marked = [&self.initial, &self.accepting].map(|marking| flags(&mut marking.listed.iter().copied()));
        let state = |name: &str| Some(self.states.find(name).filter(|_| !name.is_empty())?.index());
        let hides_a_state = |word: &str, is_accepting: bool| {
            word.split(PUNCTUATION).filter_map(state).any(|state| !marked[usize::from(is_accepting)][state])
        };
        if let Some(&key) =
            self.odd_keys.iter().find(|&&key| hides_a_state(rest(key), text[key.start..].starts_with("%F")))
        {
            return Err(unsupported("the key", text, key, "put a space, and nothing else, before its first state"));
        }
        for &(span, is_accepting) in &self.odd_states {
            let name = &text[span.start..span.end];
            let punctuation = ("the punctuation in", "separate names with spaces alone, or quote this one");
            let slip = odd_word(&Token { kind: Kind::Name(name.into(), false), span });
            let slip = slip.or_else(|| hides_a_state(name, is_accepting).then_some(punctuation));
            if let Some((what, help)) = slip.filter(|_| state(name).is_none_or(|state| !certain[state])) {
                return Err(unsupported(what, text, span, help));
            }
        }
        Ok(())
    }
}

/// The names, if `values` are just a list of them, in brackets or not.
fn list<'a, 't>(values: &'a [Token<'t>]) -> Option<&'a [Token<'t>]> {
    let names = match values {
        [first, names @ .., last] if first.is('(') && last.is(')') => names,
        names => names,
    };
    names.iter().all(|name| name.name().is_some()).then_some(names)
}

/// Parses `values`, which are not empty.
fn formula(values: &[Token], terms: &mut Terms) -> Parsed<Formula> {
    Ok(Formula { term: tokens::formula(values, terms)?, span: tokens::span(values) })
}

/// What is odd about a name in a list, and what to write instead.
fn odd_word(value: &Token) -> Option<(&'static str, &'static str)> {
    match value.bare_name()? {
        "true" | "false" => Some(("the bare word", r"write `\true` or `\false`, or quote a name")),
        name if name.starts_with("//") => Some(("the comment", "start a comment with `#`")),
        name if name.contains(',') => {
            Some(("the comma in", "separate names with spaces, or quote one that has a comma"))
        }
        _ => None,
    }
}

/// Whether `key` is `meant` but for its case, and for one letter or the order of two.
fn is_nearly(key: &str, meant: &str) -> bool {
    let [key, meant] = [key, meant].map(|text| text.to_ascii_lowercase().into_bytes());
    let same_start = key.iter().zip(&meant).take_while(|(a, b)| a == b).count();
    let (key, meant) = (&key[same_start..], &meant[same_start..]);
    let same_end = key.iter().rev().zip(meant.iter().rev()).take_while(|(a, b)| a == b).count();
    match (&key[..key.len() - same_end], &meant[..meant.len() - same_end]) {
        ([a, b], [c, d]) => a == d && b == c,
        (key, meant) => key.len() <= 1 && meant.len() <= 1,
    }
}
