//! Reading claims and terms from text.

use std::fmt;
use std::sync::Arc;

use kao_syntax::{NameId, Node, Notation, Options, SyntaxError, TermId, Terms, Theory, spell_name};
use serde::Serialize;

use crate::term::Lowered;
use crate::{Claim, Error, Term};

/// An arena of terms, with the text and the statements that it came from, if any.
pub(crate) struct Source {
    pub parsed: kao_syntax::Document,
    text: String,
    /// A name that terms built apart have given two roles.
    pub ambiguous: Option<NameId>,
}

impl Source {
    pub fn of(terms: Terms) -> Arc<Source> {
        let (ambiguous, mut parsed) = (terms.ambiguous_name(), kao_syntax::Document::default());
        parsed.terms = terms;
        Arc::new(Source { parsed, text: String::new(), ambiguous })
    }

    fn parsed(parsed: kao_syntax::Document, text: String) -> Arc<Source> {
        Arc::new(Source { parsed, text, ambiguous: None })
    }

    pub fn terms(&self) -> &Terms {
        &self.parsed.terms
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + self.terms().bytes() + self.parsed.statements.len() * size_of::<kao_syntax::Statement>()
    }

    /// The undeclared names among `roots`.
    fn undeclared_in(&self, roots: &[TermId]) -> Undeclared {
        if self.parsed.undeclared.is_empty() {
            return Undeclared::default();
        }
        let names = self.terms().subterms(roots).into_iter().filter_map(|term| match self.terms().node(term) {
            Node::Action(name) | Node::Observable(name) => {
                let found = self.parsed.undeclared.binary_search_by_key(&name, |entry| entry.0);
                found.ok().map(|index| self.parsed.undeclared[index])
            }
            _ => None,
        });
        self.spell(names)
    }

    fn spell(&self, names: impl Iterator<Item = (NameId, bool)>) -> Undeclared {
        let mut undeclared = Undeclared::default();
        for (name, observable) in names {
            let list = if observable { &mut undeclared.observables } else { &mut undeclared.actions };
            list.push(self.terms().names.text(name).to_owned());
            let warnings = self.parsed.warnings.iter().filter(|warning| warning.0 == name);
            undeclared.warnings.extend(warnings.map(|warning| warning.1.clone()).take(1));
        }
        undeclared
    }
}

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
    pub(crate) options: Options,
    pub(crate) timeout: Option<std::time::Duration>,
}

type Parse = fn(&str, &Options) -> Result<kao_syntax::Document, Box<SyntaxError>>;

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

    /// Limits the reasoning that reading a `.mata` file can take, as with `%Epsilon` over bits. The
    /// default is a minute. All other reading takes time in proportion to the input.
    pub fn timeout(mut self, timeout: std::time::Duration) -> Reader {
        self.timeout = Some(timeout);
        self
    }

    fn read(&self, bytes: Vec<u8>, parse: Parse) -> Result<Document, Error> {
        let text = kao_syntax::decode(bytes).map_err(|(text, error)| Error::at(&text, *error))?;
        let parsed = parse(&text, &self.options).map_err(|error| Error::at(&text, *error))?;
        Ok(Document(Source::parsed(parsed, text)))
    }

    /// Parses a `.kao` file, in UTF-8 or UTF-16.
    pub fn document(&self, content: impl Into<Vec<u8>>) -> Result<Document, Error> {
        self.read(content.into(), kao_syntax::parse_document)
    }

    /// Parses a `.kao` file whose first `check` may be left out, as in `a* = a*; a*`.
    pub fn snippet(&self, text: &str) -> Result<Document, Error> {
        self.read(text.into(), kao_syntax::parse_claims)
    }

    /// Parses a pair of while-programs in the s-expression format of rust-gkat.
    pub fn gkat(&self, content: impl Into<Vec<u8>>) -> Result<Document, Error> {
        self.read(content.into(), kao_syntax::parse_gkat)
    }

    /// Parses one claim. Declarations and definitions may come before it, if it has its `check`.
    /// A [`Claim`] keeps neither `theory` nor `refute`, so those are errors.
    pub fn claim(&self, text: &str) -> Result<Claim, Error> {
        // The theory is chosen when the claim is checked, so read it in the one that has every term.
        let theory = self.options.theory.unwrap_or(Theory::Ckat);
        let document = self.clone().theory(theory).snippet(text)?;
        let refuse = |span, message, help| Err(Error::at(text, *SyntaxError::new(span, message, help)));
        match (&document.0.parsed.statements[..], document.0.parsed.directive) {
            ([_, second, ..], _) => refuse(second.span, "this is a second claim", "give one at a time"),
            (_, Some(span)) => refuse(
                span,
                "a claim on its own has no theory and no expected verdict",
                "leave this out, and name the theory when the claim is checked",
            ),
            _ => Ok(Statement { source: &document.0, index: 0 }.claim()),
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
        let source = Source::parsed(parsed, String::new());
        let terms = std::array::from_fn(|index| Term::stored(&source, roots[index].0, roots[index].1));
        Ok((terms, Document(source).undeclared()))
    }
}

/// The claims of one input.
#[derive(Clone)]
pub struct Document(Arc<Source>);

impl Document {
    /// The `check` and `refute` statements, in order. There is at least one.
    pub fn statements(&self) -> impl ExactSizeIterator<Item = Statement<'_>> {
        (0..self.0.parsed.statements.len()).map(|index| Statement { source: &self.0, index })
    }

    /// How the names without a declaration were read.
    pub fn undeclared(&self) -> Undeclared {
        self.0.spell(self.0.parsed.undeclared.iter().copied())
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.statements()).finish()
    }
}

/// One `check` or `refute` of a [`Document`].
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    source: &'a Arc<Source>,
    index: usize,
}

impl<'a> Statement<'a> {
    fn parsed(&self) -> &'a kao_syntax::Statement {
        &self.source.parsed.statements[self.index]
    }

    /// The claim, with the hypotheses that are assumed above it and given with it.
    pub fn claim(&self) -> Claim {
        let statement = self.parsed();
        let hypotheses = self.source.parsed.hypotheses(statement).map(|hypothesis| hypothesis.claim);
        let (mut roots, mut relations) = (Vec::new(), Vec::new());
        for part in [statement.claim].into_iter().chain(hypotheses) {
            roots.extend([part.left, part.right]);
            relations.push(part.relation);
        }
        Claim { sides: Lowered { source: self.source.clone(), roots, needs_tests: statement.needs_tests }, relations }
    }

    /// The theory in force, or the claim's default.
    pub fn theory(&self) -> Theory {
        self.parsed().theory
    }

    /// True for `check`, false for `refute`.
    pub fn expects_to_hold(&self) -> bool {
        self.parsed().expected
    }

    /// The label before the claim.
    pub fn name(&self) -> Option<&'a str> {
        self.parsed().name.as_deref()
    }

    /// The line of the keyword, from 1.
    pub fn line(&self) -> usize {
        self.parsed().line
    }

    /// The claim as it was written.
    pub fn text(&self) -> &'a str {
        &self.source.text[self.parsed().span.start..self.parsed().span.end]
    }

    /// How the undeclared names of this claim were read.
    pub fn undeclared(&self) -> Undeclared {
        self.source.undeclared_in(&self.claim().sides.roots)
    }
}

impl fmt::Debug for Statement<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {} in {}: {}", self.line(), self.theory(), self.text())
    }
}

/// The names that no declaration introduces, by the role they were given.
///
/// Show this to whoever wrote the text: `(a|b)*` and `(ab)*` parse, but do not mean what they do
/// in a regular expression.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Undeclared {
    observables: Vec<String>,
    actions: Vec<String>,
    #[serde(skip)]
    warnings: Vec<String>,
}

impl Undeclared {
    /// Those that stand somewhere where a proposition is needed.
    pub fn observables(&self) -> &[String] {
        &self.observables
    }

    /// All others.
    pub fn actions(&self) -> &[String] {
        &self.actions
    }

    /// A sentence on each that was probably meant as syntax, such as `Theory` or `and`.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Whether every name was declared.
    pub fn is_empty(&self) -> bool {
        self.observables.is_empty() && self.actions.is_empty()
    }
}

/// As in `observables p, q; action a`, with long lists and names cut short.
impl fmt::Display for Undeclared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 16;
        const WIDTH: usize = 60;
        let spell = |name: &String| match name.char_indices().nth(WIDTH) {
            Some((end, _)) => format!("{}…", spell_name(&name[..end], Notation::Ascii)),
            None => spell_name(name, Notation::Ascii).into_owned(),
        };
        let lists = [("observable", &self.observables), ("action", &self.actions)];
        for (index, (role, names)) in lists.into_iter().filter(|list| !list.1.is_empty()).enumerate() {
            let shown: Vec<_> = names.iter().take(SHOWN).map(spell).collect();
            let (joint, plural) = (if index > 0 { "; " } else { "" }, if names.len() > 1 { "s" } else { "" });
            write!(f, "{joint}{role}{plural} {}", shown.join(", "))?;
            if names.len() > SHOWN {
                write!(f, " and {} more", names.len() - SHOWN)?;
            }
        }
        Ok(())
    }
}
