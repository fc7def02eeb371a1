//! An automaton as a picture, as JSON, and as a `.mata` file.

use std::collections::{BTreeMap, BTreeSet};

use kao_syntax::{NameId, Node, Notation, Printer, TermId, spell_name};
use serde::{Serialize, Serializer};

use super::{Automaton, Form, State, Transition};
use crate::Error;
use crate::drawing::{Drawing, Figure};

/// The bytes of a term that a picture shows, and that JSON holds.
const PICTURE_WIDTH: usize = 44;
const JSON_WIDTH: usize = 200;

impl Automaton {
    fn text(&self, term: TermId, limit: usize) -> String {
        Printer::new(&self.terms, term, self.notation).limited(limit).unwrap_or_else(|start| start + "…")
    }

    fn label(&self, transition: &Transition) -> String {
        let action = transition.action.map(|name| spell_name(self.terms.names.text(name), self.notation).into_owned());
        match (transition.guard, action) {
            (Some(guard), Some(action)) => {
                let (guard, is_compound) = (self.text(guard, usize::MAX), self.terms.parts(guard).len() > 1);
                if is_compound { format!("({guard}); {action}") } else { format!("{guard}; {action}") }
            }
            (guard, action) => action.or(guard.map(|guard| self.text(guard, usize::MAX))).unwrap_or_default(),
        }
    }

    fn caption(&self, state: &State) -> String {
        const LINES: usize = 4;
        let mut lines: Vec<String> =
            state.terms.iter().take(LINES).map(|&term| self.text(term, PICTURE_WIDTH)).collect();
        lines.extend((state.terms.len() > LINES).then(|| format!("and {} more", state.terms.len() - LINES)));
        if !matches!(state.accepts, TermId::TRUE | TermId::FALSE) {
            lines.push(format!("ends if {}", self.text(state.accepts, usize::MAX)));
        }
        lines.join("\n")
    }

    fn drawing(&self) -> Drawing {
        let mut drawing = Drawing::new("automaton");
        for state in &self.states {
            let figure = if state.accepts == TermId::FALSE { Figure::Plain } else { Figure::Doubled };
            drawing.nodes.push((figure, self.caption(state)));
        }
        for (number, _) in self.states.iter().enumerate().filter(|(_, state)| state.initial) {
            drawing.edges.push((drawing.nodes.len(), number, String::new()));
            drawing.nodes.push((Figure::Dot, String::new()));
        }
        let mut labels: BTreeMap<(usize, usize), Vec<String>> = BTreeMap::new();
        for transition in &self.transitions {
            labels.entry((transition.source, transition.target)).or_default().push(self.label(transition));
        }
        drawing.edges.extend(labels.into_iter().map(|((source, target), labels)| (source, target, labels.join(" + "))));
        drawing
    }

    /// The automaton in Graphviz's DOT language.
    pub fn to_dot(&self) -> String {
        self.drawing().to_dot()
    }

    /// The automaton as an SVG picture. It is an error if it is too large to lay out, or in LaTeX.
    pub fn to_svg(&self) -> Result<String, Error> {
        if self.notation == Notation::Latex {
            return Err(Error::new(
                "an SVG picture cannot typeset LaTeX",
                "use the Unicode notation, or DOT with dot2tex",
            ));
        }
        self.drawing().to_svg()
    }

    /// The automaton in the `.mata` format, as described in docs/automata.md.
    pub fn to_mata(&self) -> String {
        let name = |name: NameId| mata_name(self.terms.names.text(name));
        let actions: BTreeSet<NameId> = self.transitions.iter().filter_map(|transition| transition.action).collect();
        let guarded = self.theory.has_tests();
        let bits = guarded || self.transitions.iter().any(|transition| transition.guard.is_some());
        let mut prefix = String::from("q");
        let is_taken = |prefix: &str| {
            self.terms.names.ids().any(|name| {
                self.terms.names.text(name).strip_prefix(prefix).is_some_and(|rest| rest.parse::<u64>().is_ok())
            })
        };
        while is_taken(&prefix) {
            prefix.push('q');
        }

        // As a vector of bits, a letter has one action true or none, and with an action no observable.
        let all_but = |own: Option<NameId>| {
            actions.iter().filter(move |&&other| Some(other) != own).map(|&other| format!("!{}", name(other)))
        };
        let conjunction = |first: String, others: Vec<String>| [vec![first], others].concat().join(" & ");
        let observe = |guard: TermId| conjunction(self.mata_formula(guard), all_but(None).collect());
        let act = |action: NameId| {
            let others = all_but(Some(action)).chain(self.observables.iter().map(|&other| format!("!{}", name(other))));
            if bits { conjunction(name(action), others.collect()) } else { name(action) }
        };

        let (mut lines, mut count) = (Vec::new(), self.states.len());
        let mut edge = |source: usize, label: String, target: usize| {
            lines.push(format!("{prefix}{source} {label} {prefix}{target}\n"))
        };
        for &Transition { source, target, guard, action } in &self.transitions {
            match action {
                Some(action) if guarded => {
                    edge(source, observe(guard.unwrap_or(TermId::TRUE)), count);
                    edge(count, act(action), target);
                    count += 1;
                }
                Some(action) => edge(source, act(action), target),
                None => edge(source, observe(guard.unwrap_or(TermId::TRUE)), target),
            }
        }
        let mut accepting: Vec<usize> =
            (0..self.states.len()).filter(|&state| self.states[state].accepts != TermId::FALSE).collect();
        if guarded {
            accepting.drain(..).for_each(|state| edge(state, observe(self.states[state].accepts), count));
            accepting.push(count);
            count += 1;
        }

        let list = |states: Vec<usize>| states.iter().map(|state| format!(" {prefix}{state}")).collect::<String>();
        let mut text = format!("@NFA-{}\n%Alphabet-auto\n", if bits { "bits" } else { "explicit" });
        if bits {
            text += &format!(
                "%Actions{}\n",
                actions.iter().map(|&action| format!(" {}", name(action))).collect::<String>()
            );
        }
        text += &format!("%States-enum{}\n", list((0..count).collect()));
        text += &format!(
            "%Initial{}\n",
            list((0..self.states.len()).filter(|&state| self.states[state].initial).collect())
        );
        text + &format!("%Final{}\n", list(accepting)) + &lines.concat()
    }

    fn mata_formula(&self, root: TermId) -> String {
        let (mut text, mut pending) = (String::new(), vec![Ok(root)]);
        while let Some(next) = pending.pop() {
            match next.map(|term| self.terms.node(term)) {
                Err(punctuation) => text += punctuation,
                Ok(Node::Observable(name)) => text += &mata_name(self.terms.names.text(name)),
                Ok(Node::Not(inner)) => pending.extend([Ok(inner), Err("!")]),
                Ok(node @ (Node::And(parts) | Node::Or(parts))) => {
                    let joint = if matches!(node, Node::And(_)) { " & " } else { " | " };
                    pending.push(Err(")"));
                    pending.extend(parts.iter().rev().flat_map(|&part| [Err(joint), Ok(part)]).skip(1));
                    pending.push(Err("("));
                }
                Ok(node) => text += if node == Node::True { "\\true" } else { "\\false" },
            }
        }
        text
    }
}

fn mata_name(name: &str) -> String {
    if !matches!(name, "" | "true" | "false") && name.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return name.into();
    }
    let escaped = name.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if kao_syntax::is_unprintable(c) => c.escape_unicode().to_string(),
        _ => c.to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

impl Serialize for Automaton {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Json<'a> {
            theory: &'a str,
            form: &'a str,
            observables: Vec<&'a str>,
            states: Vec<JsonState>,
            transitions: Vec<JsonTransition<'a>>,
        }
        #[derive(Serialize)]
        struct JsonState {
            terms: Vec<String>,
            initial: bool,
            accepting: bool,
            guard: Option<String>,
        }
        #[derive(Serialize)]
        struct JsonTransition<'a> {
            from: usize,
            to: usize,
            guard: Option<String>,
            action: Option<&'a str>,
        }
        let state = |state: &State| JsonState {
            terms: state.terms.iter().map(|&term| self.text(term, JSON_WIDTH)).collect(),
            initial: state.initial,
            accepting: state.accepts != TermId::FALSE,
            guard: (!matches!(state.accepts, TermId::TRUE | TermId::FALSE))
                .then(|| self.text(state.accepts, usize::MAX)),
        };
        let transition = |transition: &Transition| JsonTransition {
            from: transition.source,
            to: transition.target,
            guard: transition.guard.map(|guard| self.text(guard, usize::MAX)),
            action: transition.action.map(|name| self.terms.names.text(name)),
        };
        let form = match self.form {
            Form::Syntactic => "syntactic",
            Form::Deterministic => "deterministic",
            Form::Minimal => "minimal",
        };
        let observables = self.observables.iter().map(|&name| self.terms.names.text(name)).collect();
        let (states, transitions) =
            (self.states.iter().map(state).collect(), self.transitions.iter().map(transition).collect());
        Json { theory: self.theory.name(), form, observables, states, transitions }.serialize(serializer)
    }
}
