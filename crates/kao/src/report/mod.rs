//! Every sentence and JSON object that a front end shows.
//!
//! The command line, the Python package and the playground all show what this module says, and
//! so can any other program. A report prints as plain text, gives its [`Line`]s for styling, and
//! serialises to JSON. The JSON is kept from release to release; the sentences may be improved.
//!
//! ```
//! use kao::report::{Report, Standing};
//!
//! let outcome = kao::Checker::new().check(&"if p { a } = a".parse()?, kao::Theory::Kat)?;
//! let report = Report::new(&outcome);
//! assert_eq!(report.standing(), Standing::Unexpected);
//! assert!(report.to_string().contains("p  is false"));
//! # Ok::<(), kao::Error>(())
//! ```

mod claim;
mod comparison;
mod constructions;
mod counterexample;
mod excerpt;
mod growth;
mod hypotheses;
mod json;
mod line;
mod notes;
mod picture;
mod run;
mod story;
mod tally;
mod variables;
mod walkthrough;
mod warnings;

pub use claim::Report;
pub use comparison::ComparisonReport;
pub use constructions::Sheet;
pub use line::{Line, Standing, Tone};
pub use notes::notes;
pub use tally::Tally;
pub use walkthrough::Walkthrough;
