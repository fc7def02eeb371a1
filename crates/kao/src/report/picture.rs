//! What an outcome has to show, as a picture.

use super::variables::Tale;
use crate::formats::{Drawing, Figure};
use crate::model::{Error, Outcome};

impl Outcome {
    fn drawing(&self) -> Option<Drawing> {
        if let Some(found) = self.counterexample()
            && let Some(model) = found.model()
        {
            return Some(model.drawing(found.observables()));
        }
        let found = self.counterexample().or(self.hang())?;
        let Some(tale) = Tale::new(self, found).filter(Tale::has_steps) else {
            return Some(found.trace().drawing(found.observables()));
        };
        let mut drawing = Drawing::new("run");
        for (index, moment) in tale.moments.iter().filter(|moment| moment.is_shown()).enumerate() {
            drawing.nodes.push((if moment.is_step() { Figure::Plain } else { Figure::Round }, moment.caption()));
            drawing
                .edges
                .extend(index.checked_sub(1).map(|before| (before, index, moment.thread().unwrap_or_default())));
        }
        Some(drawing)
    }

    /// The counterexample or the hang, if there is one, in Graphviz's DOT language. With variables it
    /// is drawn as the steps of its run.
    pub fn to_dot(&self) -> Option<String> {
        self.drawing().map(|drawing| drawing.to_dot())
    }

    /// The same as an SVG picture. It is an error if there is too much to lay out.
    pub fn to_svg(&self) -> Option<Result<String, Error>> {
        self.drawing().map(|drawing| drawing.to_svg())
    }
}
