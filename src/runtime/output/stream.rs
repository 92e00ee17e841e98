//! Streaming: what the sink still knows of the text that has left it.

use compact_str::CompactString;

/// How a line begins.
#[derive(Clone, Default)]
pub(super) struct LineOpening {
    pub blanks: CompactString,
    /// Whether anything follows the blanks.
    has_text: bool,
}

impl LineOpening {
    /// Takes more of the same line into account.
    pub fn extend(&mut self, bytes: &[u8]) {
        if self.has_text {
            return;
        }
        let blanks = bytes.iter().take_while(|byte| matches!(byte, b' ' | b'\t'));
        let before = self.blanks.len();
        self.blanks.extend(blanks.map(|&byte| char::from(byte)));
        self.has_text = self.blanks.len() - before < bytes.len();
    }

    /// A short text that opens a line in the same way, less the first `skipped` blanks.
    pub fn stand_in(&self, skipped: usize) -> String {
        let blanks = self.blanks.get(skipped..).unwrap_or("");
        if self.has_text { format!("{blanks}.") } else { blanks.to_owned() }
    }

    pub fn is_empty(&self) -> bool {
        self.blanks.is_empty() && !self.has_text
    }
}

/// The text that has left the buffer.
#[derive(Clone, Default)]
pub(super) struct Flushed {
    pub bytes: u64,
    pub last_line: LineOpening,
}

/// For a render that runs more than once: each byte leaves once, and only when it is final.
#[derive(Default)]
pub(super) struct Replay {
    /// Set while the text so far may still change.
    pub is_held: bool,
    /// How far the earlier passes have written.
    pub written: u64,
}
