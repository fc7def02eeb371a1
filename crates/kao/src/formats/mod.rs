//! The files of other tools, pictures, and certificates.

mod automaton;
mod certificate;
mod drawing;
mod layout;
mod mata;
mod picture;

pub use certificate::CertificateWriter;
pub(crate) use drawing::{Drawing, Figure};
pub use mata::Nfa;
