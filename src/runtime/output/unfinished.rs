//! Leaving a text in the middle and coming back to it, as a continuation may.

use super::{Layout, Sink};
use crate::runtime::Str;
use std::rc::Rc;

/// A layer as it was at one moment.
pub(crate) struct Unfinished {
    layout: Layout,
    prefix: Option<Rc<Str>>,
    serial: u64,
    /// For a capture: its text so far, less that of the captures within it.
    pub text: Box<[u8]>,
}

impl Sink {
    /// A copy of the `depth` outermost layers.
    pub fn unfinished(&self, depth: usize) -> Vec<Unfinished> {
        let mut end = self.buffer.len();
        let mut copies = Vec::new();
        for (at, layer) in self.layers.open.iter().enumerate().rev() {
            let start = match layer.layout {
                Layout::Capture => layer.start.saturating_sub(self.flushed()) as usize,
                _ => end,
            };
            if at < depth {
                copies.push(Unfinished {
                    layout: layer.layout,
                    prefix: layer.prefix.clone(),
                    serial: layer.serial,
                    text: self.buffer.get(start..end).unwrap_or_default().into(),
                });
            }
            end = start;
        }
        copies.reverse();
        copies
    }

    /// Makes these the open layers. Those that are still open keep what has been written since.
    pub fn return_to(&mut self, layers: &[Unfinished]) {
        let pairs = self.layers.open.iter().zip(layers);
        let common = pairs.take_while(|(open, wanted)| open.serial == wanted.serial).count();
        self.unwind(common);
        for layer in &layers[common..] {
            self.open(layer.layout, layer.prefix.as_ref());
            self.buffer.push(&layer.text);
            if let Some(reopened) = self.layers.open.last_mut() {
                reopened.serial = layer.serial;
            }
        }
    }
}
