//! Programs with variables, in `sc` and in KAT.

mod cases;
mod programs;
mod properties;
mod reference;
