//! Where terms stand in their text.
//!
//! Equal terms are one term in the arena, however often they are written. So the places are a tree
//! of their own, of the same shape down to the steps: actions, propositions and assignments. The
//! uses of a `let` share the places of its definition.

use crate::error::Span;
use crate::node::TermId;
use crate::term::Terms;

/// One occurrence of a term, by its number in its [`Places`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PlaceId(u32);

impl PlaceId {
    /// The place of a term that was built, or of one in a text too large to keep places for.
    pub const NOWHERE: PlaceId = PlaceId(u32::MAX);
}

/// A term, and the place where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Spot {
    /// The term.
    pub term: TermId,
    /// Its place.
    pub place: PlaceId,
}

impl Spot {
    /// A term without a place.
    pub fn unplaced(term: TermId) -> Spot {
        Spot { term, place: PlaceId::NOWHERE }
    }
}

#[derive(Clone, Copy, Debug)]
struct Place {
    start: u32,
    end: u32,
    /// Where the places of its parts start, or `STEP`, `NEGATION` or `GREATEST`.
    parts: u32,
}

/// In place of parts: the text is a step as it stands, or a condition of which the term is the negation.
const STEP: u32 = u32::MAX;
const NEGATION: u32 = u32::MAX - 1;
/// In place of parts: the text is `@top`, which is the place of all that is under it too.
const GREATEST: u32 = u32::MAX - 2;

/// The places of the terms of one text.
#[derive(Clone, Debug, Default)]
pub struct Places {
    is_kept: bool,
    places: Vec<Place>,
    parts: Vec<PlaceId>,
}

impl Places {
    /// Places that are recorded only if `is_kept`.
    pub(crate) fn new(is_kept: bool) -> Places {
        Places { is_kept, ..Places::default() }
    }

    #[inline]
    fn add(&mut self, span: Span, parts: u32) -> PlaceId {
        if !self.is_kept {
            return PlaceId::NOWHERE;
        }
        self.places.push(Place { start: span.start as u32, end: span.end as u32, parts });
        PlaceId(self.places.len() as u32 - 1)
    }

    /// The place of a step or a constant.
    #[inline]
    pub(crate) fn step(&mut self, span: Span) -> PlaceId {
        self.add(span, STEP)
    }

    /// The place of the greatest element.
    pub(crate) fn greatest(&mut self, span: Span) -> PlaceId {
        self.add(span, GREATEST)
    }

    /// The place of the negation of the condition at `place`: the way out of an `if` or a `while`.
    pub(crate) fn negation(&mut self, place: PlaceId) -> PlaceId {
        self.span(place).map_or(PlaceId::NOWHERE, |span| self.add(span, NEGATION))
    }

    /// The place of a program that is made of `parts`.
    #[inline]
    pub(crate) fn compound(&mut self, span: Span, parts: impl IntoIterator<Item = PlaceId>) -> PlaceId {
        let first = self.parts.len() as u32;
        if self.is_kept {
            self.parts.extend(parts);
        }
        self.add(span, first)
    }

    /// The text at `place`.
    pub fn span(&self, place: PlaceId) -> Option<Span> {
        self.places.get(place.0 as usize).map(|place| Span::new(place.start as usize, place.end as usize))
    }

    /// Whether the term at `place` is the negation of the condition that is written there.
    pub fn is_negation(&self, place: PlaceId) -> bool {
        self.places.get(place.0 as usize).is_some_and(|place| place.parts == NEGATION)
    }

    /// Whether the term at `place` is the greatest element or lies within it.
    pub fn is_in_greatest(&self, place: PlaceId) -> bool {
        self.places.get(place.0 as usize).is_some_and(|place| place.parts == GREATEST)
    }

    /// The part at `index` of the program at `spot`.
    #[inline]
    pub fn part(&self, terms: &Terms, spot: Spot, index: usize) -> Spot {
        let place = match self.places.get(spot.place.0 as usize).map(|place| place.parts) {
            None | Some(STEP | NEGATION) => PlaceId::NOWHERE,
            Some(GREATEST) => spot.place,
            Some(first) => self.parts[first as usize + index],
        };
        Spot { term: terms.parts(spot.term)[index], place }
    }

    /// The bytes held.
    pub fn bytes(&self) -> usize {
        self.places.len() * size_of::<Place>() + self.parts.len() * size_of::<PlaceId>()
    }
}
