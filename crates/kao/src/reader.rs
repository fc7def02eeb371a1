//! Reading claims, terms and automata from text.

use std::str::FromStr;

use kao_engine::base::Limits;
use kao_syntax::{Options, SyntaxError, Theory};

use crate::formats::Nfa;
use crate::model::{Claim, Document, Draft, Error, Source, Term, Undeclared};

/// Parses text, with what the text itself may leave unsaid.
///
/// ```
/// use kao::{Checker, Reader};
///
/// let document = Reader::new().observables(["p"]).document("check p <= p; p  refute p; p <= p")?;
/// for statement in document.statements() {
///     let outcome = Checker::new().check(&statement.claim(), statement.theory())?;
///     assert_eq!(outcome.holds(), statement.expects_to_hold());
/// }
/// # Ok::<(), kao::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Reader {
    options: Options,
    timeout: Option<std::time::Duration>,
    /// The memory of automata that were read before.
    held: usize,
}

fn decoded(bytes: Vec<u8>) -> Result<String, Error> {
    kao_syntax::decode(bytes).map_err(|(text, error)| Error::at(&text, *error))
}

impl Reader {
    /// A reader that knows no names and names no theory.
    pub fn new() -> Reader {
        Reader::default()
    }

    /// Sets the theory for input that names none.
    pub fn theory(mut self, theory: Theory) -> Reader {
        self.options.theory = Some(theory);
        self
    }

    /// Declares observables, as `obs` does.
    pub fn observables(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Reader {
        self.options.observables.extend(names.into_iter().map(Into::into));
        self
    }

    /// Refuses input that would take more than `bytes` of memory.
    pub fn memory(mut self, bytes: usize) -> Reader {
        self.options.memory = bytes;
        self
    }

    /// Limits the time for reading a `.mata` file, which takes reasoning if it has `%Epsilon` over bits.
    /// The default is a minute. All other reading takes time in proportion to the input.
    pub fn timeout(mut self, timeout: std::time::Duration) -> Reader {
        self.timeout = Some(timeout);
        self
    }

    /// Counts the memory of `nfa` against the limit on reading another automaton.
    pub fn beside(mut self, nfa: &Nfa) -> Reader {
        self.held += nfa.bytes();
        self
    }

    fn read(&self, bytes: Vec<u8>, parse: fn(&str, &Options) -> kao_syntax::Document) -> Result<Document, Error> {
        let text = decoded(bytes)?;
        let mut parsed = parse(&text, &self.options);
        match Error::of_all(&text, std::mem::take(&mut parsed.mistakes)) {
            Some(error) => Err(error),
            None => Ok(Document(Source::parsed(parsed, text, false))),
        }
    }

    /// Parses a `.kao` file, in UTF-8 or UTF-16. An error has [all its mistakes](Error::all).
    pub fn document(&self, content: impl Into<Vec<u8>>) -> Result<Document, Error> {
        self.read(content.into(), kao_syntax::read_document)
    }

    /// Parses a `.kao` file that may have mistakes, and keeps what they leave untouched.
    pub fn draft(&self, text: &str) -> Draft {
        let mut parsed = kao_syntax::read_document(text, &self.options);
        let mistakes = parsed.mistakes.drain(..).map(|mistake| Error::at(text, mistake)).collect();
        Draft { document: Document(Source::parsed(parsed, text.into(), false)), mistakes }
    }

    /// Parses a `.kao` file whose first `check` may be left out, as in `a* = a*; a*`.
    pub fn snippet(&self, text: &str) -> Result<Document, Error> {
        self.read(text.into(), kao_syntax::read_snippet)
    }

    /// Parses a pair of while-programs in the s-expression format of rust-gkat.
    pub fn gkat(&self, content: impl Into<Vec<u8>>) -> Result<Document, Error> {
        let text = decoded(content.into())?;
        let parsed = kao_syntax::parse_gkat(&text, &self.options).map_err(|error| Error::at(&text, *error))?;
        Ok(Document(Source::parsed(parsed, text, true)))
    }

    /// Parses an `@NFA`, `@NFA-explicit` or `@NFA-bits` automaton.
    pub fn mata(&self, content: impl Into<Vec<u8>>) -> Result<Nfa, Error> {
        let usual = Limits::default();
        let limits = Limits { memory: self.options.memory, timeout: self.timeout.unwrap_or(usual.timeout), ..usual };
        Nfa::read(content.into(), &limits, self.held)
    }

    /// Parses one claim. Declarations and definitions may come before it, if it has its `check`.
    /// A [`Claim`] keeps neither `theory` nor `refute`, so those are errors.
    pub fn claim(&self, text: &str) -> Result<Claim, Error> {
        // The theory is chosen when the claim is checked, so read it in the one that has every term.
        let read = |theory| self.clone().theory(theory).snippet(text);
        let document = match self.options.theory {
            Some(theory) => read(theory)?,
            None if kao_syntax::has_declaration(text) => read(Theory::Sc)
                .or_else(|error| read(Theory::Kat).or_else(|_| read(Theory::Ckat)).map_err(|_| error))?,
            None => read(Theory::Ckat)?,
        };
        let refuse = |span, message, help| Err(Error::at(text, *SyntaxError::new(span, message, help)));
        match (&document.0.parsed.statements[..], document.0.parsed.directive) {
            ([_, second, ..], _) => refuse(second.span, "this is a second claim", "give one at a time"),
            (_, Some(span)) => refuse(
                span,
                "a claim on its own has no theory and no expected verdict",
                "leave this out, and name the theory when the claim is checked",
            ),
            _ => Ok(document.statements().next().expect("a document has a claim").claim()),
        }
    }

    /// Parses one term.
    pub fn term(&self, text: &str) -> Result<Term, Error> {
        self.terms([text]).map(|([term], _)| term)
    }

    /// Parses terms that share their names, and says how the undeclared ones were read.
    pub fn terms<const N: usize>(&self, texts: [&str; N]) -> Result<([Term; N], Undeclared), Error> {
        let (parsed, roots) = kao_syntax::parse_terms(&texts, &self.options)
            .map_err(|(index, error)| Error::at(texts.get(index).unwrap_or(&""), *error))?;
        let source = Source::parsed(parsed, String::new(), false);
        let terms = std::array::from_fn(|index| Term::stored(&source, roots[index].0, roots[index].1));
        Ok((terms, Document(source).undeclared()))
    }
}

impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term, Error> {
        Reader::new().term(text)
    }
}

impl FromStr for Claim {
    type Err = Error;

    fn from_str(text: &str) -> Result<Claim, Error> {
        Reader::new().claim(text)
    }
}
