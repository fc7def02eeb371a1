//! `kao derive`, `kao closure`, `kao automaton` and `kao traces`.
//!
//! Standard output is their result alone, so the note on undeclared names goes to standard error.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use kao::{Continuation, Document, Form, Labels, LinearSystem, Notation, Term, Theory, Trace};
use serde_json::{Value, json};

use crate::diagnostic::Failure;
use crate::options::{Language, Limits};
use crate::output::{Output, json_line};
use crate::render::{self, STRONG};
use crate::status::Status;

#[derive(Args)]
pub struct Subject {
    /// The term, such as 'while p { a }'
    #[arg(value_name = "TERM")]
    pub text: String,

    /// How terms are written
    #[arg(long, value_name = "NAME", default_value = "ascii", ignore_case = true, value_parser = notation())]
    pub notation: Notation,

    #[command(flatten)]
    pub language: Language,

    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub struct Closure {
    /// Label edges with sums of atoms, as the paper does
    #[arg(long)]
    pub atomic: bool,

    /// Also print the linear system (M, x) and the matrix star
    #[arg(long)]
    pub system: bool,

    /// Only say whether the term is closed; the exit status is 1 if not
    #[arg(long, conflicts_with_all = ["atomic", "system"])]
    pub is_closed: bool,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub struct Automaton {
    /// The format of the output [default: dot]
    #[arg(long, value_name = "FORMAT")]
    pub format: Option<Export>,

    /// Which automaton
    #[arg(long, value_name = "FORM", default_value = "syntactic", value_parser = form())]
    pub form: Form,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Args)]
pub struct Traces {
    /// How many traces
    #[arg(long, short = 'n', value_name = "N", default_value = "10")]
    pub count: usize,

    #[command(flatten)]
    pub subject: Subject,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Export {
    /// For Graphviz
    Dot,
    /// A picture
    Svg,
    /// For `kao nfa` and the Mata library
    Mata,
    /// States and transitions
    Json,
}

fn notation() -> impl TypedValueParser<Value = Notation> {
    PossibleValuesParser::new(["ascii", "unicode", "latex"]).map(|name| match name.to_ascii_lowercase().as_str() {
        "unicode" => Notation::Unicode,
        "latex" => Notation::Latex,
        _ => Notation::Ascii,
    })
}

fn form() -> impl TypedValueParser<Value = Form> {
    PossibleValuesParser::new(["syntactic", "deterministic", "minimal"]).map(|name| match name.as_str() {
        "deterministic" => Form::Deterministic,
        "minimal" => Form::Minimal,
        _ => Form::Syntactic,
    })
}

impl Subject {
    fn term(&self, output: &Output) -> Result<(Term, Theory), Failure> {
        let read = self.language.reader(&self.limits).terms([&self.text]);
        let ([term], undeclared) = read.map_err(|error| Failure::of("term", &error))?;
        output.remark(&render::undeclared(&undeclared));
        output.expect_steps(1);
        let theory = self.language.theory.unwrap_or_else(|| term.default_theory());
        Ok((term, theory))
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

    fn trace(&self, trace: &Trace, observables: &[std::sync::Arc<str>]) -> String {
        // A result reads back as a term, which the sets that stand for wide atoms would not.
        let plain = (self.notation == Notation::Ascii).then(|| trace.display(observables).to_string());
        plain.filter(|text| !text.contains('{')).unwrap_or_else(|| self.show(&trace.to_term(observables)))
    }
}

/// Rows as lines, with the columns aligned as long as they are narrow.
fn table(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter(|row| column + 1 < row.len()).map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).map(|width| width.min(48)).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(widths.iter().chain([&0])).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

pub fn derive(subject: &Subject, output: &Output) -> Result<Status, Failure> {
    // The text is a claim if it parses as one, or if that reading gets further than a term's.
    let reader = subject.language.reader(&subject.limits);
    let place = |error: &kao::Error| error.location().map(|location| (location.line(), location.column()));
    match (reader.term(&subject.text), reader.snippet(&subject.text)) {
        (_, Ok(document)) => return bisimulation(subject, &document, output),
        (Err(as_term), Err(as_claim)) if place(&as_claim) > place(&as_term) => {
            return Err(Failure::of("claim", &as_claim));
        }
        _ => {}
    }
    let (term, theory) = subject.term(output)?;
    let found = subject.limits.checker().derive(&term, theory)?;
    output.end_progress();
    if output.json {
        let each = |all: &[Continuation]| -> Value {
            all.iter()
                .map(|one| json!({"letter": subject.show(&one.letter), "terms": subject.each(&one.terms)}))
                .collect()
        };
        output.print(&json_line(&json!({
            "theory": theory.name(),
            "termination": subject.show(&found.termination),
            "action_continuations": each(&found.action_continuations),
            "atom_continuations": each(&found.atom_continuations),
            "initial_factors": subject.each(&found.initial_factors),
            "reach": subject.each(&found.reach),
            "expansion": subject.show(&found.expansion),
        })));
        return Ok(Status::Expected);
    }
    let mut rows = vec![vec!["termination (ε)".into(), subject.show(&found.termination)]];
    for (title, all) in
        [("after an action (δ)", &found.action_continuations), ("after an atom (ζ)", &found.atom_continuations)]
    {
        let lines = table(
            &all.iter().map(|one| vec![subject.show(&one.letter) + ":", subject.set(&one.terms)]).collect::<Vec<_>>(),
        );
        let lines = if all.is_empty() { "nothing" } else { &lines };
        rows.extend(
            lines
                .lines()
                .zip([title].into_iter().chain(std::iter::repeat("")))
                .map(|(line, title)| vec![title.into(), line.into()]),
        );
    }
    rows.push(vec!["initial factors (ι)".into(), subject.set(&found.initial_factors)]);
    rows.push(vec!["reach (ρ)".into(), subject.set(&found.reach)]);
    rows.push(vec!["expansion".into(), subject.show(&found.expansion)]);
    output.print(&table(&rows));
    Ok(Status::Expected)
}

fn bisimulation(subject: &Subject, document: &Document, output: &Output) -> Result<Status, Failure> {
    output.remark(&render::undeclared(&document.undeclared()));
    let mut status = Status::Expected;
    for statement in document.statements() {
        let found = subject.limits.checker().bisimulation(&statement.claim(), statement.theory())?;
        let (mut rows, mut steps) =
            (vec![["step", "from", "by", "left", "right", ""].map(String::from).to_vec()], Vec::new());
        for (index, step) in found.steps.iter().enumerate() {
            let (from, letter) = step.origin.as_ref().map(|(from, letter)| (*from, subject.show(letter))).unzip();
            let (name, side, remark) = match step.status {
                kao::Status::Added => ("added", None, "added".into()),
                kao::Status::Follows => ("follows", None, "follows by congruence".into()),
                kao::Status::Mismatch(side) => ("mismatch", Some(side), format!("mismatch: only the {side} can end")),
            };
            steps.push(json!({"from": from, "letter": letter, "left": subject.each(&step.left), "right": subject.each(&step.right), "status": name, "side": side}));
            let from = from.map_or(String::new(), |from| from.to_string());
            rows.push(vec![
                index.to_string(),
                from,
                letter.unwrap_or_default(),
                subject.set(&step.left),
                subject.set(&step.right),
                remark,
            ]);
        }
        let verdict = if found.holds { "holds" } else { "fails" };
        output.print(&if output.json {
            json_line(&json!({"theory": statement.theory().name(), "verdict": verdict, "steps": steps}))
        } else {
            format!("{}\nthe claim {} in {}\n", table(&rows), output.paint(STRONG, verdict), statement.theory())
        });
        status =
            status.max(if found.holds == statement.expects_to_hold() { Status::Expected } else { Status::Unexpected });
    }
    Ok(status)
}

pub fn closure(arguments: &Closure, output: &Output) -> Result<Status, Failure> {
    let (subject, checker) = (&arguments.subject, arguments.subject.limits.checker());
    let (term, theory) = subject.term(output)?;
    if theory != Theory::Kao {
        return Err(Failure::new(
            "",
            format!("the closure is a construction of kao, not of {theory}"),
            "use a term without `||`, and no other theory",
        ));
    }
    let labels = if arguments.atomic { Labels::Atoms } else { Labels::Propositions };
    let mut status = Status::Expected;
    let (text, value);
    if arguments.is_closed {
        let missing = checker.missing_contraction(&term)?;
        status = if missing.is_some() { Status::Unexpected } else { status };
        text = missing.as_ref().map_or("closed\n".into(), |missing| {
            let [has, lacks] = [&missing.has, &missing.lacks].map(|trace| subject.trace(trace, &missing.observables));
            format!("not closed\n  it has the weak trace    {has}\n  but not its contraction  {lacks}\n")
        });
        value = json!({"closed": missing.is_none(), "missing": missing});
    } else if arguments.system {
        (text, value) = system(subject, &checker.linear_system(&term, labels)?);
    } else {
        let closure = subject.show(&checker.closure(&term, labels)?);
        (text, value) = (format!("{closure}\n"), json!({"closure": closure}));
    }
    output.end_progress();
    output.print(&if output.json { json_line(&value) } else { text });
    Ok(status)
}

fn system(subject: &Subject, system: &LinearSystem) -> (String, Value) {
    let rows = |matrix: &[Vec<Term>]| matrix.iter().map(|row| subject.each(row)).collect::<Vec<_>>();
    let (states, vector, matrix, star) =
        (subject.each(&system.states), subject.each(&system.vector), rows(&system.matrix), rows(&system.star));
    let mut listing = vec![["state", "term", "x", ""].map(String::from).to_vec()];
    listing.extend(states.iter().zip(&vector).enumerate().map(|(number, (state, ends))| {
        vec![
            number.to_string(),
            state.clone(),
            ends.clone(),
            if system.initial.contains(&number) { "initial" } else { "" }.into(),
        ]
    }));
    let entries = |name: &str, matrix: &[Vec<String>]| {
        let cells = matrix
            .iter()
            .enumerate()
            .flat_map(|(from, row)| row.iter().enumerate().map(move |(to, cell)| (from, to, cell)));
        cells
            .filter(|cell| cell.2 != "0")
            .map(|(from, to, cell)| format!("{name}({from}, {to}) = {cell}\n"))
            .collect::<String>()
    };
    let closure = subject.show(&system.closure);
    let text =
        format!("{}\n{}\n{}\nclosure = {closure}\n", table(&listing), entries("M", &matrix), entries("M*", &star));
    (
        text,
        json!({"states": states, "initial": system.initial, "matrix": matrix, "vector": vector, "star": star, "closure": closure}),
    )
}

pub fn automaton(arguments: &Automaton, output: &Output) -> Result<Status, Failure> {
    let subject = &arguments.subject;
    let format = arguments.format.unwrap_or(if output.json { Export::Json } else { Export::Dot });
    if output.json && format != Export::Json {
        return Err(Failure::new("", "--json and --format ask for different outputs", "leave one of them out"));
    }
    let (term, theory) = subject.term(output)?;
    let automaton = subject.limits.checker().automaton(&term, theory, arguments.form)?.notation(subject.notation);
    let text = match format {
        Export::Dot => automaton.to_dot(),
        Export::Svg => automaton.to_svg()?,
        Export::Mata => automaton.to_mata(),
        Export::Json => json_line(&automaton),
    };
    output.end_progress();
    output.print(&text);
    Ok(Status::Expected)
}

pub fn traces(arguments: &Traces, output: &Output) -> Result<Status, Failure> {
    let subject = &arguments.subject;
    let (term, theory) = subject.term(output)?;
    let found = subject.limits.checker().traces(&term, theory, arguments.count)?;
    output.end_progress();
    for chunk in found.traces.chunks(256) {
        let line = |trace| {
            if output.json {
                json_line(&json!({"trace": trace}))
            } else {
                subject.trace(trace, &found.observables) + "\n"
            }
        };
        output.print(&chunk.iter().map(line).collect::<String>());
    }
    if found.traces.len() < arguments.count {
        output.remark(if found.traces.is_empty() {
            "note: the term has no trace\n"
        } else {
            "note: the term has no other trace\n"
        });
    }
    Ok(Status::Expected)
}
