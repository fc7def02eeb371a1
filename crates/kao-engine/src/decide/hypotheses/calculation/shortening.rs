//! Uses the hypotheses that take factors from a row.

use kao_syntax::TermId;

use super::index::Shortening;
use super::lemmas::{Course, Lemmas, Step};
use crate::base::Work;

impl Lemmas<'_> {
    /// `row` after each hypothesis that takes factors from it, and the steps that were taken.
    pub(super) fn shortened(&mut self, row: &[TermId], course: Course) -> Work<(Vec<TermId>, Vec<Step>)> {
        let (mut done, mut steps, mut pending) = (Vec::new(), Vec::new(), Vec::from_iter(row.iter().rev().copied()));
        while let Some(factor) = pending.pop() {
            done.push(factor);
            for Shortening { instance, long, short } in self.index.shortenings(factor, course.is_forward).iter() {
                if let Some(end) = self.gathered(&mut done, long, &mut steps, course)? {
                    pending.extend(done.drain(end..).rev().chain(short.iter().rev().copied()));
                    done.truncate(end - long.len());
                    steps.push((done.len(), self.cite(*instance)));
                    break;
                }
            }
        }
        Ok((done, steps))
    }

    /// Where `wanted` ends in `row`, whose last factor is its last. If it has two factors, one may be moved to the other.
    fn gathered(
        &mut self,
        row: &mut [TermId],
        wanted: &[TermId],
        steps: &mut Vec<Step>,
        course: Course,
    ) -> Work<Option<usize>> {
        self.budget().spend(row.len())?;
        let last = row.len() - 1;
        let first = match wanted {
            _ if row.ends_with(wanted) => return Ok(Some(row.len())),
            [first, _] => row[..last].iter().rposition(|factor| factor == first),
            _ => None,
        };
        let Some(first) = first else { return Ok(None) };
        let between = &row[first + 1..last];
        let leftwards = (first + 1..last).zip(between).rev().map(|(place, &passed)| (place, [passed, row[last]]));
        let rightwards = (first..last).zip(between).map(|(place, &passed)| (place, [row[first], passed]));
        for (swaps, end) in [(Vec::from_iter(leftwards), first + 2), (Vec::from_iter(rightwards), last + 1)] {
            let swap = |&(place, [one, other]): &(usize, [TermId; 2])| {
                Some(
                    self.crossing(course.sides([one, other], [other, one]), course.depth)
                        .transpose()?
                        .map(|lemma| (place, lemma)),
                )
            };
            if let Some(taken) = swaps.iter().map(swap).collect::<Option<Work<Vec<Step>>>>().transpose()? {
                taken.iter().for_each(|step| row.swap(step.0, step.0 + 1));
                steps.extend(taken);
                return Ok(Some(end));
            }
        }
        Ok(None)
    }
}
