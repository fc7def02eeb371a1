//! A function as a graph of small actions on typed values, and what is known of the graph's shape.

mod flags;
mod flow;
mod locals;
mod node;
mod outline;

pub(crate) use flags::thread_flags;
pub(crate) use flow::Flow;
pub(crate) use locals::settle_locals;
pub(crate) use node::{Access, Action, Arm, Call, END, Local, MEMORY, Node, Program, Reading, Variable, WORLD};
pub(crate) use outline::Outline;
