//! Counterexamples as pictures: the events of a trace in their order, or the states of a model.

use std::collections::BTreeMap;
use std::sync::Arc;

use kao_syntax::distinct;

use super::drawing::{Drawing, Figure};
use crate::model::{Error, Model, Trace};

/// Adds the events of `trace` after the events `before`, and returns its last ones.
fn draw(trace: &Trace, before: Vec<usize>, observables: &[Arc<str>], drawing: &mut Drawing) -> Vec<usize> {
    match trace {
        Trace::Seq(parts) => parts.iter().fold(before, |before, part| draw(part, before, observables, drawing)),
        Trace::Par(parts) => parts.iter().flat_map(|part| draw(part, before.clone(), observables, drawing)).collect(),
        event => {
            let node = drawing.nodes.len();
            let figure = if matches!(event, Trace::Atom(_)) { Figure::Round } else { Figure::Plain };
            drawing.nodes.push((figure, event.display(observables).to_string()));
            drawing.edges.extend(before.into_iter().map(|earlier| (earlier, node, String::new())));
            vec![node]
        }
    }
}

impl Trace {
    pub(crate) fn drawing(&self, observables: &[Arc<str>]) -> Drawing {
        let mut drawing = Drawing::new("trace");
        if draw(self, Vec::new(), observables, &mut drawing).is_empty() {
            drawing.nodes.push((Figure::Plain, "1 (the empty trace)".into()));
        }
        drawing
    }

    /// The events and their order, in Graphviz's DOT language. Atoms are as in [`Trace::display`].
    pub fn to_dot(&self, observables: &[Arc<str>]) -> String {
        self.drawing(observables).to_dot()
    }

    /// The events and their order as an SVG picture. It is an error if there are too many to lay out.
    pub fn to_svg(&self, observables: &[Arc<str>]) -> Result<String, Error> {
        self.drawing(observables).to_svg()
    }
}

impl Model {
    pub(crate) fn drawing(&self, observables: &[Arc<str>]) -> Drawing {
        let (mut drawing, atoms) = (Drawing::new("model"), self.atoms_of_states());
        // A model that was read from JSON may name states that it lacks, or far more than it uses.
        let ends = self.letters().flat_map(|letter| letter.1).flat_map(|&(from, to)| [from, to]);
        let states = distinct(ends.chain([self.start(), self.end()]));
        let node = |state: usize| states.partition_point(|&other| other < state);
        for &state in &states {
            let atom = atoms.as_ref().filter(|_| !observables.is_empty()).and_then(|atoms| atoms.get(state));
            let text = atom.map_or(state.to_string(), |atom| format!("{state}\n{}", atom.display(observables)));
            drawing.nodes.push((if state == self.end() { Figure::Doubled } else { Figure::Plain }, text));
        }
        let mut labels: BTreeMap<(usize, usize), Vec<String>> = BTreeMap::new();
        for (letter, pairs) in self.letters().filter(|letter| atoms.is_none() || !matches!(letter.0, Trace::Atom(_))) {
            pairs
                .iter()
                .for_each(|&pair| labels.entry(pair).or_default().push(letter.display(observables).to_string()));
        }
        drawing.edges.push((states.len(), node(self.start()), String::new()));
        drawing.nodes.push((Figure::Dot, String::new()));
        drawing
            .edges
            .extend(labels.into_iter().map(|((from, to), letters)| (node(from), node(to), letters.join(", "))));
        drawing
    }

    /// The states and relations in Graphviz's DOT language. An arrow enters the state in which the
    /// counterexample starts, and the one in which it ends has a double border.
    pub fn to_dot(&self, observables: &[Arc<str>]) -> String {
        self.drawing(observables).to_dot()
    }

    /// The same as an SVG picture. It is an error if there is too much to lay out.
    pub fn to_svg(&self, observables: &[Arc<str>]) -> Result<String, Error> {
        self.drawing(observables).to_svg()
    }
}
