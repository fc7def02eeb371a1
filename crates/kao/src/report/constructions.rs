//! The paper's constructions, written out.

use std::fmt;
use std::sync::Arc;

use kao_syntax::{Notation, Theory};
use serde::{Serialize, Serializer};
use serde_json::{Value, json};

use super::line::{Line, table};
use crate::model::{Term, Trace};
use crate::paper::{Bisimulation, Continuation, Derivation, LinearSystem, MissingContraction, Status};

/// The result of a construction. It prints as the command of that name does, and serialises to its JSON.
#[derive(Clone, Copy, Debug)]
pub struct Sheet<'a> {
    content: Content<'a>,
    notation: Notation,
}

#[derive(Clone, Copy, Debug)]
enum Content<'a> {
    Derivation(&'a Derivation, Theory),
    Bisimulation(&'a Bisimulation, Theory),
    Closure(&'a Term),
    Closedness(Option<&'a MissingContraction>),
    System(&'a LinearSystem),
    Trace(&'a Trace, &'a [Arc<str>]),
}

impl<'a> Sheet<'a> {
    fn new(content: Content<'a>) -> Self {
        Sheet { content, notation: Notation::Ascii }
    }

    /// As `kao derive` on a term.
    pub fn derivation(found: &'a Derivation, theory: Theory) -> Self {
        Sheet::new(Content::Derivation(found, theory))
    }

    /// As `kao derive` on a claim.
    pub fn bisimulation(found: &'a Bisimulation, theory: Theory) -> Self {
        Sheet::new(Content::Bisimulation(found, theory))
    }

    /// As `kao closure`.
    pub fn closure(closure: &'a Term) -> Self {
        Sheet::new(Content::Closure(closure))
    }

    /// As `kao closure --is-closed`.
    pub fn closedness(missing: Option<&'a MissingContraction>) -> Self {
        Sheet::new(Content::Closedness(missing))
    }

    /// As `kao closure --system`.
    pub fn linear_system(system: &'a LinearSystem) -> Self {
        Sheet::new(Content::System(system))
    }

    /// As one line of `kao traces`.
    pub fn trace(trace: &'a Trace, observables: &'a [Arc<str>]) -> Self {
        Sheet::new(Content::Trace(trace, observables))
    }

    /// Has terms written in `notation`.
    pub fn notation(self, notation: Notation) -> Self {
        Sheet { notation, ..self }
    }

    fn show(&self, term: &Term) -> String {
        term.display(self.notation).to_string()
    }

    fn each(&self, terms: &[Term]) -> Vec<String> {
        terms.iter().map(|term| self.show(term)).collect()
    }

    fn set(&self, terms: &[Term]) -> String {
        let (open, close) = if self.notation == Notation::Latex { ("\\{", "\\}") } else { ("{", "}") };
        format!("{open}{}{close}", self.each(terms).join(", "))
    }

    fn spell(&self, trace: &Trace, observables: &[Arc<str>]) -> String {
        // A result reads back as a term, which the sets that stand for wide atoms would not.
        let plain = (self.notation == Notation::Ascii).then(|| trace.display(observables).to_string());
        plain.filter(|text| !text.contains('{')).unwrap_or_else(|| self.show(&trace.to_term(observables)))
    }

    fn derivation_text(&self, found: &Derivation) -> String {
        let mut rows = vec![["termination (ε)".into(), self.show(&found.termination)]];
        for (title, all) in
            [("after an action (δ)", &found.action_continuations), ("after an atom (ζ)", &found.atom_continuations)]
        {
            let each: Vec<_> = all.iter().map(|one| [self.show(&one.letter) + ":", self.set(&one.terms)]).collect();
            let lines = if all.is_empty() { vec!["nothing".into()] } else { table(&each) };
            let titles = [title].into_iter().chain(std::iter::repeat(""));
            rows.extend(titles.zip(lines).map(|(title, line)| [title.into(), line]));
        }
        rows.push(["initial factors (ι)".into(), self.set(&found.initial_factors)]);
        rows.push(["reach (ρ)".into(), self.set(&found.reach)]);
        rows.push(["expansion".into(), self.show(&found.expansion)]);
        table(&rows).join("\n")
    }

    fn derivation_json(&self, found: &Derivation, theory: Theory) -> Value {
        let each = |all: &[Continuation]| -> Value {
            all.iter().map(|one| json!({"letter": self.show(&one.letter), "terms": self.each(&one.terms)})).collect()
        };
        json!({
            "theory": theory.name(),
            "termination": self.show(&found.termination),
            "action_continuations": each(&found.action_continuations),
            "atom_continuations": each(&found.atom_continuations),
            "initial_factors": self.each(&found.initial_factors),
            "reach": self.each(&found.reach),
            "expansion": self.show(&found.expansion),
        })
    }

    fn bisimulation_text(&self, found: &Bisimulation, theory: Theory) -> String {
        let mut rows = vec![["step", "from", "by", "left", "right", ""].map(String::from)];
        for (index, step) in found.steps.iter().enumerate() {
            let (from, letter) =
                step.origin.as_ref().map(|(from, letter)| (from.to_string(), self.show(letter))).unwrap_or_default();
            let remark = match step.status {
                Status::Added => "added".into(),
                Status::Follows => "follows by congruence".into(),
                Status::Mismatch(side) => format!("mismatch: only the {side} can end"),
            };
            rows.push([index.to_string(), from, letter, self.set(&step.left), self.set(&step.right), remark]);
        }
        let warnings: String = found.warnings.iter().map(|warning| format!("\n{}", Line::warning(warning))).collect();
        format!("{}\n\nthe claim {} in {theory}{warnings}", table(&rows).join("\n"), verdict(found))
    }

    fn bisimulation_json(&self, found: &Bisimulation, theory: Theory) -> Value {
        let steps = found.steps.iter().map(|step| {
            let (from, letter) = step.origin.as_ref().map(|(from, letter)| (*from, self.show(letter))).unzip();
            let (status, side) = match step.status {
                Status::Added => ("added", None),
                Status::Follows => ("follows", None),
                Status::Mismatch(side) => ("mismatch", Some(side)),
            };
            let (left, right) = (self.each(&step.left), self.each(&step.right));
            json!({"from": from, "letter": letter, "left": left, "right": right, "status": status, "side": side})
        });
        let mut fields = json!({"theory": theory.name(), "verdict": verdict(found), "steps": steps.collect::<Value>()});
        if !found.warnings.is_empty() {
            fields["warnings"] = json!(found.warnings);
        }
        fields
    }

    fn system_text(&self, system: &LinearSystem) -> String {
        let mut listing = vec![["state", "term", "x", ""].map(String::from)];
        for (number, (state, ends)) in system.states.iter().zip(&system.vector).enumerate() {
            let initial = if system.initial.contains(&number) { "initial" } else { "" };
            listing.push([number.to_string(), self.show(state), self.show(ends), initial.into()]);
        }
        let entries = |name: &str, matrix: &[Vec<Term>]| {
            let mut text = String::new();
            for (from, row) in matrix.iter().enumerate() {
                let cells = self.each(row).into_iter().enumerate().filter(|cell| cell.1 != "0");
                text.extend(cells.map(|(to, cell)| format!("{name}({from}, {to}) = {cell}\n")));
            }
            text
        };
        let (matrix, star) = (entries("M", &system.matrix), entries("M*", &system.star));
        format!("{}\n\n{matrix}\n{star}\nclosure = {}", table(&listing).join("\n"), self.show(&system.closure))
    }

    fn system_json(&self, system: &LinearSystem) -> Value {
        let rows = |matrix: &[Vec<Term>]| matrix.iter().map(|row| self.each(row)).collect::<Vec<_>>();
        json!({
            "states": self.each(&system.states),
            "initial": system.initial,
            "matrix": rows(&system.matrix),
            "vector": self.each(&system.vector),
            "star": rows(&system.star),
            "closure": self.show(&system.closure),
        })
    }
}

fn verdict(found: &Bisimulation) -> &'static str {
    if found.holds { "holds" } else { "fails" }
}

impl fmt::Display for Sheet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self.content {
            Content::Derivation(found, _) => self.derivation_text(found),
            Content::Bisimulation(found, theory) => self.bisimulation_text(found, theory),
            Content::Closure(closure) => self.show(closure),
            Content::Closedness(None) => "closed".into(),
            Content::Closedness(Some(missing)) => {
                let [has, lacks] = [&missing.has, &missing.lacks].map(|trace| self.spell(trace, &missing.observables));
                format!("not closed\n  it has the weak trace    {has}\n  but not its contraction  {lacks}")
            }
            Content::System(system) => self.system_text(system),
            Content::Trace(trace, observables) => self.spell(trace, observables),
        })
    }
}

impl Serialize for Sheet<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let value = match self.content {
            Content::Derivation(found, theory) => self.derivation_json(found, theory),
            Content::Bisimulation(found, theory) => self.bisimulation_json(found, theory),
            Content::Closure(closure) => json!({"closure": self.show(closure)}),
            Content::Closedness(missing) => json!({"closed": missing.is_none(), "missing": missing}),
            Content::System(system) => self.system_json(system),
            Content::Trace(trace, _) => json!({"trace": trace}),
        };
        value.serialize(serializer)
    }
}
