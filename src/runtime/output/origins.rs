//! The record of which source wrote each piece of the output, kept only on request.

use crate::runtime::{Str, heap};
use crate::source::Place;
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;

/// What wrote a piece.
#[derive(Clone)]
pub(crate) struct Origin {
    pub place: Option<Place>,
    /// The calls and includes that led there, innermost first.
    pub chain: Arc<[(String, Place)]>,
    /// Whether the piece is the text that stands at `place`, so that its lines are the source's
    /// lines.
    pub is_literal: bool,
}

/// A piece runs from its start to the start of the next.
#[derive(Clone)]
pub(crate) struct Piece {
    pub start: usize,
    pub origin: Origin,
}

#[derive(Default)]
pub(crate) struct Origins {
    pub pieces: Vec<Piece>,
    /// The pieces of captured strings, by address. The string is held so that its address stays its
    /// own.
    captured: FxHashMap<usize, (Rc<Str>, Rc<[Piece]>)>,
    /// Of all the pieces that there have been. Those that leave are mostly kept elsewhere.
    bytes: usize,
    charge: heap::Charge,
}

impl Origins {
    pub fn begin_piece(&mut self, start: usize, origin: Origin) {
        self.truncate(start);
        self.bytes += 2 * size_of::<Piece>();
        if Arc::strong_count(&origin.chain) == 1 {
            let labels: usize = origin.chain.iter().map(|(label, _)| label.len()).sum();
            self.bytes += size_of_val(&*origin.chain) + labels;
        }
        self.charge.set(self.bytes);
        self.pieces.push(Piece { start, origin });
    }

    pub(super) fn truncate(&mut self, from: usize) {
        self.pieces.truncate(self.pieces.partition_point(|piece| piece.start < from));
    }

    /// Hands the pieces from `from` on to the string that has captured their text.
    pub(super) fn move_into(&mut self, text: &Rc<Str>, from: usize) {
        let first = self.pieces.partition_point(|piece| piece.start < from);
        let pieces: Rc<[Piece]> = self
            .pieces
            .drain(first..)
            .map(|piece| Piece { start: piece.start - from, ..piece })
            .collect();
        if pieces.first().is_some_and(|piece| piece.start == 0) {
            self.captured.insert(Rc::as_ptr(text) as usize, (text.clone(), pieces));
        }
    }

    pub fn pieces_of(&self, text: &Rc<Str>) -> Option<Rc<[Piece]>> {
        self.captured.get(&(Rc::as_ptr(text) as usize)).map(|(_, pieces)| pieces.clone())
    }
}
