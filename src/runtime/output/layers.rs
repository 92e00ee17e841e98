//! Layout: the stretches of output that are being indented or captured.

use crate::runtime::Str;
use std::rc::Rc;

/// How a stretch of output is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    /// It is taken out again as a string. The layers around it do not apply within. Its prefix is
    /// not written: it stands for the line that the string is going to continue.
    Capture,
    /// It starts in mid-line. Its later lines get the prefix, unless they are empty.
    Hanging,
    /// It is whole lines: it ends in a newline unless it is empty. Lines with text get the prefix.
    Lines,
    /// As `Lines`, but empty lines get the prefix too.
    AllLines,
}

/// What the open layers come to, for text that is written now.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    /// How many layers inside the innermost capture have a prefix.
    pub prefixes: usize,
    /// Where that capture starts in the buffer.
    pub capture: Option<usize>,
}

pub(super) struct Layer {
    pub layout: Layout,
    pub prefix: Option<Rc<Str>>,
    /// Tells it from every other layer of this sink.
    pub serial: u64,
    /// The position in the whole output at which it was opened.
    pub start: u64,
    outer: Effect,
}

/// The open layers, outermost first.
#[derive(Default)]
pub(super) struct Layers {
    pub open: Vec<Layer>,
    pub effect: Effect,
    last_serial: u64,
}

impl Layers {
    /// Opens a layer at `position` in the whole output, which is `offset` in the buffer.
    #[inline(always)]
    pub fn push(&mut self, layout: Layout, prefix: Option<&Rc<Str>>, position: u64, offset: usize) {
        let prefix = prefix.filter(|prefix| !prefix.text().is_empty()).cloned();
        let outer = self.effect;
        if layout == Layout::Capture {
            self.effect = Effect { prefixes: 0, capture: Some(offset) };
        } else if prefix.is_some() {
            self.effect.prefixes += 1;
        }
        self.last_serial += 1;
        self.open.push(Layer { layout, prefix, serial: self.last_serial, start: position, outer });
    }

    /// Drops the innermost layer. If that was a capture, gives where it starts in the buffer.
    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let layer = self.open.pop()?;
        let inner = std::mem::replace(&mut self.effect, layer.outer);
        if layer.layout == Layout::Capture { inner.capture } else { None }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.open.clear();
        self.effect = Effect::default();
    }

    #[inline]
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    #[inline]
    pub fn innermost(&self) -> Option<&Layer> {
        self.open.last()
    }

    /// The prefix of the innermost capture.
    pub fn line_before_capture(&self) -> Option<&Rc<Str>> {
        self.open.iter().rfind(|layer| layer.layout == Layout::Capture)?.prefix.as_ref()
    }

    fn inside_capture(&self) -> &[Layer] {
        let capture = self.open.iter().rposition(|layer| layer.layout == Layout::Capture);
        &self.open[capture.map_or(0, |at| at + 1)..]
    }

    /// The prefixes of a line that starts at `position`.
    pub fn prefixes(&self, position: u64, line_is_empty: bool) -> impl Iterator<Item = &Rc<Str>> {
        let applies = move |layer: &&Layer| match layer.layout {
            Layout::AllLines => true,
            Layout::Hanging => !line_is_empty && position > layer.start,
            Layout::Lines | Layout::Capture => !line_is_empty,
        };
        self.inside_capture().iter().filter(applies).filter_map(|layer| layer.prefix.as_ref())
    }

    /// The bytes of all prefixes that a line may get.
    pub fn width(&self) -> usize {
        let prefixes = self.inside_capture().iter().filter_map(|layer| layer.prefix.as_ref());
        prefixes.map(|prefix| prefix.text().len()).sum()
    }
}
