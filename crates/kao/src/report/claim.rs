//! The report on one claim.

use std::fmt;

use kao_syntax::{Statement, abridged};
use serde::ser::{Serialize, SerializeMap, Serializer};

use super::counterexample::{self, Told};
use super::line::{INDENT, Line, Standing, Tone};
use super::notes::notes;
use super::{excerpt, growth, hypotheses, json, variables, warnings};
use crate::model::{Hang, Outcome, Undeclared, Verdict};

/// The most characters of a claim and of its name that a heading shows.
const CLAIM_WIDTH: usize = 72;
const NAME_WIDTH: usize = 60;

/// The fewest characters of a claim that a heading shows, however narrow its line.
const LEAST_CLAIM_WIDTH: usize = 24;

/// The name of an input that is no file.
const TYPED: &str = "-e";

/// All that is said of one outcome. It serialises to a line of `kao check --json`.
#[derive(Clone, Copy, Debug)]
pub struct Report<'a> {
    outcome: &'a Outcome,
    file: Option<&'a str>,
    /// For automata, the relation and the second file.
    against: Option<(&'static str, &'a str)>,
    is_explained: bool,
    denies_hangs: bool,
    is_brief: bool,
    width: Option<usize>,
}

impl<'a> Report<'a> {
    /// The report on `outcome`.
    pub fn new(outcome: &'a Outcome) -> Self {
        Report {
            outcome,
            file: None,
            against: None,
            is_explained: false,
            denies_hangs: false,
            is_brief: false,
            width: None,
        }
    }

    /// Names the file that the claim is from.
    pub fn file(self, name: &'a str) -> Self {
        Report { file: Some(name), ..self }
    }

    /// Names the files of two automata, of which the left was asked to equal the right, or if
    /// `is_subset` to accept no more.
    pub fn automata(self, left: &'a str, right: &'a str, is_subset: bool) -> Self {
        Report { file: Some(left), against: Some((if is_subset { "<=" } else { "=" }, right)), ..self }
    }

    /// Has the JSON hold the `explanation` too: the lines, and the story of a counterexample.
    pub fn explained(self, is_explained: bool) -> Self {
        Report { is_explained, ..self }
    }

    /// Has a claim that holds stand as unexpected if it has a hang, and as unknown if one was not ruled out.
    pub fn deny_hangs(self, denies_hangs: bool) -> Self {
        Report { denies_hangs, ..self }
    }

    /// Leaves out the run beside a trace that was expected, as suits one claim among very many.
    pub fn brief(self, is_brief: bool) -> Self {
        Report { is_brief, ..self }
    }

    /// Has the heading show as much of the claim as fits in `columns`.
    pub fn width(self, columns: usize) -> Self {
        Report { width: Some(columns), ..self }
    }

    fn denied_hang(&self) -> Option<&'a Hang> {
        self.outcome.hang.as_ref().filter(|_| self.denies_hangs && self.expects_to_hold())
    }

    fn written(&self) -> Option<&'a Statement> {
        self.outcome.claim.as_ref()?.written()
    }

    fn expects_to_hold(&self) -> bool {
        self.written().is_none_or(|statement| statement.expected)
    }

    fn undeclared(&self) -> Undeclared {
        let claim = self.outcome.claim.as_ref().filter(|claim| claim.statement.is_some());
        claim.map(|claim| Undeclared::among(&claim.sides.source, &claim.sides.roots)).unwrap_or_default()
    }

    pub(super) fn outcome(&self) -> &Outcome {
        self.outcome
    }

    /// How the verdict stands to what was expected. A claim without `refute` is expected to hold.
    pub fn standing(&self) -> Standing {
        match self.outcome.verdict() {
            Verdict::Unknown(_) => Standing::Unknown,
            _ if matches!(self.denied_hang(), Some(Hang::Found(..))) => Standing::Unexpected,
            _ if self.denied_hang().is_some() => Standing::Unknown,
            _ if self.outcome.holds() == self.expects_to_hold() => Standing::Expected,
            Verdict::Holds | Verdict::Fails(_) => Standing::Unexpected,
        }
    }

    /// The verdict, the theory, the place and the claim.
    pub fn heading(&self) -> Line {
        let (outcome, standing) = (self.outcome, self.standing());
        let mut line = Line::new(standing.into(), format!("{:7}", outcome.verdict().name()));
        if let (Some(left), Some((relation, right))) = (self.file, self.against) {
            return line.and(Tone::Plain, format!("  {left} {relation} {right}"));
        }
        line = line.and(Tone::Plain, format!("  {:4}", outcome.theory()));
        let file = self.file.filter(|&file| file != TYPED);
        if let (Some(file), Some(statement)) = (file, self.written()) {
            line = line.and(Tone::Faint, format!("  {file}:{}", statement.line));
        }
        let label = self.written().and_then(|statement| statement.name.as_ref());
        let label = label.map_or(String::new(), |name| abridged(name, NAME_WIDTH) + ": ");
        let remark = self.remark(file.is_some()).map(|(tone, text)| (tone, format!("  ({text})")));
        let taken = || format!("{line}  {label}{}", remark.as_ref().map_or("", |remark| &remark.1)).chars().count();
        let room = self.width.map_or(CLAIM_WIDTH, |width| width.saturating_sub(taken()).max(LEAST_CLAIM_WIDTH));
        if let Some(text) = self.claim_text(room) {
            line = line.and(Tone::Plain, ["  ", &label, &text].concat());
        }
        remark.into_iter().fold(line, |line, (tone, text)| line.and(tone, text))
    }

    /// How the verdict stands to what was expected, where that is worth a word.
    fn remark(&self, is_in_a_file: bool) -> Option<(Tone, &'static str)> {
        match (self.standing(), self.expects_to_hold()) {
            (Standing::Unexpected, true) if self.outcome.holds() => Some((Tone::Bad, "but can hang")),
            (Standing::Expected, false) => Some((Tone::Faint, "as expected")),
            (Standing::Unexpected, false) => Some((Tone::Bad, "expected to fail")),
            (Standing::Unexpected, true) if is_in_a_file => Some((Tone::Bad, "expected to hold")),
            _ => None,
        }
    }

    /// The verdict in a few words, for where the claim is in sight.
    pub fn summary(&self) -> Line {
        let line = Line::new(self.standing().into(), self.outcome.verdict().name())
            .and(Tone::Plain, format!(" in {}", self.outcome.theory()));
        let remark = self.remark(true).or(self.outcome.hang().map(|_| (Tone::Unsure, "but can hang")));
        remark.into_iter().fold(line, |line, (tone, text)| line.and(tone, format!(", {text}")))
    }

    /// Whether a warning is among its [`lines`](Report::lines).
    pub fn has_warning(&self) -> bool {
        !warnings::on_the_claim(self.outcome).is_empty()
    }

    fn claim_text(&self, width: usize) -> Option<String> {
        let (source, statement) = (&self.outcome.claim.as_ref()?.sides.source, self.written()?);
        (!source.is_gkat).then(|| excerpt::of_claim(&source.text, statement, width))
    }

    /// The lines under the heading, which say why. The warnings on names are not among them: see
    /// [`notes`].
    pub fn lines(&self) -> Vec<Line> {
        let outcome = self.outcome;
        let mut lines = match outcome.verdict() {
            Verdict::Holds => Vec::new(),
            Verdict::Unknown(reason) => vec![Line::plain(reason.to_string())],
            Verdict::Fails(found) => counterexample::lines(outcome, found, !self.is_brief || self.expects_to_hold()),
        };
        lines.extend(growth::lines(outcome));
        lines.extend(hypotheses::lines(outcome));
        lines.extend(outcome.holds_in().map(|theory| {
            Line::plain(format!("it holds in {theory}, where only an action can change what a condition reads"))
        }));
        lines.extend(warnings::on_the_claim(outcome).iter().map(|warning| Line::warning(warning)));
        lines.extend(variables::hang_lines(outcome));
        lines
    }
}

/// The heading, and the lines indented under it.
impl fmt::Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.heading().to_string().trim_end())?;
        self.lines().iter().try_for_each(|line| write!(f, "\n{INDENT}{line}"))
    }
}

#[derive(serde::Serialize)]
struct Explanation<'a> {
    standing: Standing,
    notes: Vec<Line>,
    heading: Line,
    lines: Vec<Line>,
    /// The warnings that are on undeclared names.
    name_warnings: &'a [String],
    counterexample: Option<Told<'a>>,
    hang: Option<Told<'a>>,
}

impl Serialize for Report<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.file.map_or(Ok(()), |file| map.serialize_entry("file", file))?;
        self.against.map_or(Ok(()), |(_, right)| map.serialize_entry("right_file", right))?;
        let line = self.written().map(|statement| statement.line).or(self.file.map(|_| 1));
        map.serialize_entry("line", &line)?;
        map.serialize_entry("name", &self.written().and_then(|statement| statement.name.as_ref()))?;
        map.serialize_entry("expected", if self.expects_to_hold() { "holds" } else { "fails" })?;
        json::add_outcome(&mut map, self.outcome)?;
        let undeclared = self.undeclared();
        if !undeclared.is_empty() {
            map.serialize_entry("undeclared", &undeclared)?;
        }
        if self.is_explained {
            let explanation = Explanation {
                standing: self.standing(),
                notes: notes(&undeclared),
                heading: self.heading(),
                lines: self.lines(),
                name_warnings: undeclared.warnings(),
                counterexample: Told::new(self.outcome),
                hang: Told::of_hang(self.outcome),
            };
            map.serialize_entry("explanation", &explanation)?;
        }
        map.end()
    }
}
