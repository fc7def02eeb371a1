//! The questions on which the tableau gives up.
//!
//! SAT is exponential on parities, which decision diagrams find easy, and diagrams are exponential
//! on much that SAT finds easy. So the two take turns with growing shares of work, and each
//! keeps what it has found. Whichever answered last goes first.

use super::chart::Chart;
use super::gates::{Gates, Guard};
use super::sat::Sat;
use crate::base::{Budget, Stop, Work};

/// The work of a first turn, and by how much each next one is longer.
const FIRST_TURN: u64 = 400_000;
const GROWTH: u64 = 2;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Means {
    #[default]
    Sat,
    Diagrams,
}

#[derive(Default)]
pub(super) struct HardQuestions<'b> {
    sat: Option<Box<Sat<'b>>>,
    chart: Option<Box<Chart<'b>>>,
    /// Whether the chart is from an earlier question.
    is_inherited: bool,
    favourite: Means,
    pub shuns_diagrams: bool,
}

type Model = Option<Vec<u32>>;

impl<'b> HardQuestions<'b> {
    /// The true variables of an atom in which all of `assumptions` hold.
    pub fn solve(&mut self, gates: &Gates, assumptions: &[Guard], budget: &'b Budget) -> Work<Model> {
        self.sat.take_if(|sat| sat.is_bloated());
        self.is_inherited = true;
        let mut turn = FIRST_TURN;
        let mut line_up = vec![self.favourite];
        line_up.push(if self.favourite == Means::Sat { Means::Diagrams } else { Means::Sat });
        line_up.retain(|&means| means == Means::Sat || !self.shuns_diagrams);
        while !line_up.is_empty() {
            for means in line_up.clone() {
                match budget.at_most(turn, || self.ask(means, gates, assumptions, budget)) {
                    Ok(Some(model)) => {
                        self.favourite = means;
                        return Ok(model);
                    }
                    Ok(None) => {}
                    Err(Stop::Memory) => line_up.retain(|&other| other != means),
                    Err(stop) => return Err(stop),
                }
            }
            turn = turn.saturating_mul(GROWTH);
        }
        Err(Stop::Memory)
    }

    fn ask(&mut self, means: Means, gates: &Gates, assumptions: &[Guard], budget: &'b Budget) -> Work<Model> {
        match means {
            Means::Sat => {
                let solved = self.sat.get_or_insert_with(|| Box::new(Sat::new(budget))).solve(gates, assumptions);
                solved.inspect_err(|&stop| _ = self.sat.take_if(|_| stop != Stop::Allowance))
            }
            Means::Diagrams => {
                let is_inherited = self.is_inherited && self.chart.is_some();
                let chart = self.chart.get_or_insert_with(|| Box::new(Chart::new(gates, [], budget)));
                let solved = chart.solve(gates, assumptions);
                // An order that was made for other questions may be what failed.
                self.chart.take_if(|_| solved.as_ref().is_err_and(|&stop| is_inherited || stop != Stop::Allowance));
                self.is_inherited = false;
                solved
            }
        }
    }
}
