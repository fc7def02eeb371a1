//! The product of two programs, walked from event to event.
//!
//! A step runs both versions symbolically up to their next events or loop heads, and checks that
//! they meet: the same callee, arguments and memory, and no new way to fault. At each pair of places
//! it keeps what is known of the live variables, and weakens that until every arrival fits it.

mod interference;
mod invariant;
mod mismatch;
mod proof;
mod reasoner;
mod segment;
mod step;

pub(crate) use mismatch::{Cause, Mismatch, Passed};
pub(crate) use proof::prove;
pub(crate) use reasoner::Reasoner;
pub(crate) use segment::{LOWEST_ADDRESS, Mode};
pub(crate) use step::{Meeting, Product};
