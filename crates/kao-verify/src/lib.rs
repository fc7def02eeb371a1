//! Confirms the evidence in a certificate of `kao`, against claims that it parses itself.
//!
//! This crate is what has to be trusted, beside the parser. It cannot see the engine, searches for
//! no proof, and has decision diagrams of its own for propositions. The format and the argument
//! for each check are in docs/certificates.md.
//!
//! ```
//! use kao_verify::{Evidence, Verifier};
//!
//! let claims = "obs p, q  check p & q <= p; q";
//! // As `kao check --certificate` or `kao::CertificateWriter` writes it.
//! let certificate = r#"{"format":"kao-certificate","version":1}
//! {"line":1,"claim":"fdff526762dd63de","theory":"kao","verdict":"holds","reading":"closed","pairs":[[[1],[]],[[2],[4]]]}
//! {"entries":1}"#;
//!
//! let findings = Verifier::new().verify(claims, certificate)?;
//! assert_eq!(findings[0].evidence(), Evidence::Confirmed);
//! assert_eq!(findings[0].holds(), Some(true));
//!
//! let findings = Verifier::new().verify(claims, certificate.replace(",[[2],[4]]", ""))?;
//! assert_eq!(findings[0].evidence(), Evidence::Wrong);
//! # Ok::<(), kao_verify::Error>(())
//! ```

mod automaton;
mod boolean;
mod calculation;
mod certificate;
mod derivation;
mod diagram;
mod doubt;
mod elimination;
mod error;
mod events;
mod finding;
mod inclusion;
mod invariant;
mod limits;
mod loose;
mod model;
mod moves;
mod pomset;
mod relation;
mod restatement;
mod state;
mod table;
mod trace;
mod verdict;
mod verifier;

pub use error::{Error, Mistake};
pub use finding::{Evidence, Finding};
pub use kao_syntax::Theory;
pub use verifier::{Dossier, Format, Verifier};
