//! `kao derive`, `kao closure`, `kao automaton` and `kao traces`.
//!
//! Standard output is their result alone, so the note on undeclared names goes to standard error.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use kao::report::{Sheet, notes};
use kao::{Document, Form, Labels, Notation, Term, Theory};

use crate::diagnostic::Failure;
use crate::options::{Language, Limits};
use crate::output::{Output, json_line};
use crate::render;
use crate::status::Status;

/// The traces that are written in one go.
const TRACES_AT_ONCE: usize = 256;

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
        output.remark(&render::lines(output, &notes(&undeclared)));
        output.expect_steps(1);
        let theory = self.language.theory.unwrap_or_else(|| term.default_theory());
        Ok((term, theory))
    }

    fn text(&self, sheet: Sheet, output: &Output) -> String {
        let sheet = sheet.notation(self.notation);
        if output.json { json_line(&sheet) } else { format!("{sheet}\n") }
    }

    fn print(&self, sheet: Sheet, output: &Output) {
        output.end_progress();
        output.print(&self.text(sheet, output));
    }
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
    subject.print(Sheet::derivation(&found, theory), output);
    Ok(Status::Expected)
}

fn bisimulation(subject: &Subject, document: &Document, output: &Output) -> Result<Status, Failure> {
    // Each sheet has its own warnings.
    output.remark(&render::lines(output, notes(&document.undeclared()).get(..1).unwrap_or_default()));
    let mut status = Status::Expected;
    for statement in document.statements() {
        let found = subject.limits.checker().bisimulation(&statement.claim(), statement.theory())?;
        subject.print(Sheet::bisimulation(&found, statement.theory()), output);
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
            "use a term without variables or `||`, and no other theory",
        ));
    }
    let labels = if arguments.atomic { Labels::Atoms } else { Labels::Propositions };
    if arguments.is_closed {
        let missing = checker.missing_contraction(&term)?;
        subject.print(Sheet::closedness(missing.as_ref()), output);
        return Ok(if missing.is_some() { Status::Unexpected } else { Status::Expected });
    }
    if arguments.system {
        subject.print(Sheet::linear_system(&checker.linear_system(&term, labels)?), output);
    } else {
        subject.print(Sheet::closure(&checker.closure(&term, labels)?), output);
    }
    Ok(Status::Expected)
}

pub fn automaton(arguments: &Automaton, output: &Output) -> Result<Status, Failure> {
    let subject = &arguments.subject;
    let format = arguments.format.unwrap_or(if output.json { Export::Json } else { Export::Dot });
    if output.json && format != Export::Json {
        return Err(Failure::new("", "--json and --format ask for different outputs", "leave one of them out"));
    }
    let (term, theory) = subject.term(output)?;
    let (checker, started) = (subject.limits.checker(), std::time::Instant::now());
    let automaton = checker.automaton(&term, theory, arguments.form)?.notation(subject.notation);
    let text = match format {
        Export::Dot => automaton.to_dot(),
        Export::Svg => automaton.to_svg()?,
        Export::Mata => checker.spent(started.elapsed()).mata(&automaton)?,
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
    for chunk in found.traces.chunks(TRACES_AT_ONCE) {
        let line = |trace| subject.text(Sheet::trace(trace, &found.observables), output);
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
