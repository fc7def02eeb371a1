//! A trace as a picture of its events and their order.

use std::sync::Arc;

use super::drawing::{Drawing, Figure};
use crate::model::{Error, Trace};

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
