//! From a claim to its evidence.
//!
//! Sequential claims go through one pipeline, whether they are about terms or graphs. The
//! concurrent theories and hypotheses build on that.

mod answer;
mod concurrent;
mod emptiness;
mod evidence;
mod excluding;
mod graphs;
pub mod hypotheses;
mod job;
mod pipeline;
mod plain;
mod question;
mod race;
mod remarks;
mod sequential;
mod settings;
pub mod state;
mod variables;

pub use answer::{StateAnswer, answer, answer_with_variables};
pub use concurrent::smallest_pomsets;
pub use evidence::{Evidence, Inclusion, Proof};
pub use graphs::GraphClaim;
pub use job::{Decision, Job};
pub use question::{Answer, Question, Remark, Vacuity};
pub use settings::{Algorithm, Effort, Settings, Wanted};
pub use variables::Placed;
