//! An automaton as a picture and as JSON.

use std::collections::BTreeMap;

use kao_syntax::{Notation, Printer, TermId, spell_name};
use serde::{Serialize, Serializer};

use super::drawing::{Drawing, Figure};
use crate::model::Error;
use crate::paper::{Automaton, Form, State, Transition};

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
