//! How values are written, on one line. It stands below the reader because a fault quotes values.

mod atoms;
mod number;

pub(crate) use atoms::{CHARACTER_NAMES, format_float, is_delimiter, plain_float};
pub(crate) use number::parse_number;

use crate::runtime::{Result, Value, Vector, Vm};
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Style {
    /// Strings and characters stand for themselves.
    Display,
    /// It reads back. Cycles get labels.
    Write,
    /// Everything that occurs twice gets a label.
    WriteShared,
}

/// The text of a value, within the VM's limits: shared parts can make it vastly larger than the
/// value.
pub(crate) fn print(vm: &mut Vm, value: &Value, style: Style) -> Result<String> {
    const SLICE: usize = 1 << 16;
    if let Value::Big(number) = value {
        let words = number.bits() as usize / 64;
        vm.spend(words.saturating_mul(words.isqrt()))?;
    }
    let mut printer = Printer::new(value, style);
    loop {
        printer.print_up_to(printer.text.len() + SLICE);
        if printer.is_done() {
            return Ok(printer.text);
        }
        vm.spend(SLICE / 8)?;
        vm.reserve(printer.text.len())?;
    }
}

/// The text of a value, cut short with `…` after about `most` bytes.
pub(crate) fn print_at_most(value: &Value, style: Style, most: usize) -> String {
    let mut printer = Printer::new(value, style);
    printer.print_up_to(most);
    if !printer.is_done() || printer.text.len() > most {
        printer.text.truncate(printer.text.floor_char_boundary(most));
        printer.text.push('…');
    }
    printer.text
}

/// A value as an error message shows it.
pub(crate) fn brief(value: &Value) -> String {
    match value {
        Value::Big(number) if number.bits() > 4096 => {
            format!("an integer of {} bits", number.bits())
        }
        _ => print_at_most(value, Style::Write, 160),
    }
}

/// The parts of a value that prints as a bracketed sequence, and its opening. Not for pairs.
pub(crate) fn sequence(value: &Value) -> Option<(String, Vec<Value>, &'static str)> {
    let items = |vector: &Rc<Vector>| vector.items().to_vec();
    Some(match value {
        Value::Vector(vector) | Value::Tuple(vector) => ("#(".to_owned(), items(vector), ")"),
        Value::Values(vector) => (String::new(), items(vector), ""),
        Value::Bytes(bytes) => (
            "#u8(".to_owned(),
            bytes.get().iter().map(|&byte| Value::Int(byte.into())).collect(),
            ")",
        ),
        Value::Map(map) => {
            ("#<map".to_owned(), map.entries().flat_map(|(key, value)| [key, value]).collect(), ">")
        }
        Value::Record(record) => {
            let mut fields = items(record);
            let kind = fields.first().and_then(|kind| {
                if let Value::Object(kind) = kind { Some(kind.describe()) } else { None }
            });
            fields.drain(..usize::from(kind.is_some()));
            (
                format!("#<{}", kind.unwrap_or_default().trim_start_matches("record-type ")),
                fields,
                ">",
            )
        }
        _ => return None,
    })
}

/// The containers that need a datum label, by address, with the number that each has been given.
type Labels = FxHashMap<usize, Option<usize>>;

pub(crate) fn find_labels(root: &Value, style: Style) -> Labels {
    enum Step {
        Enter(Value),
        Leave(usize),
    }
    let mut labels = Labels::default();
    let mut is_open = FxHashMap::default();
    let mut steps = vec![Step::Enter(root.clone())];
    while let Some(step) = steps.pop() {
        let value = match step {
            Step::Enter(value) => value,
            Step::Leave(id) => {
                is_open.insert(id, false);
                continue;
            }
        };
        if matches!(value, Value::Closure(_) | Value::Object(_)) {
            continue;
        }
        let Some(id) = value.container_id() else { continue };
        if value.may_be_shared() {
            if let Some(&is_open) = is_open.get(&id) {
                if is_open || style == Style::WriteShared {
                    labels.insert(id, None);
                }
                continue;
            }
            is_open.insert(id, true);
            steps.push(Step::Leave(id));
        }
        match &value {
            Value::Pair(pair) => steps.extend([Step::Enter(pair.cdr()), Step::Enter(pair.car())]),
            _ => steps.extend(
                sequence(&value).into_iter().flat_map(|(_, items, _)| items).rev().map(Step::Enter),
            ),
        }
    }
    labels
}

enum Task {
    Value(Value),
    /// What follows an item of a list.
    Tail(Value),
    Text(&'static str),
}

struct Printer {
    text: String,
    style: Style,
    tasks: Vec<Task>,
    labels: Labels,
    next_label: usize,
}

impl Printer {
    fn new(value: &Value, style: Style) -> Printer {
        let labels = if value.container_id().is_some() {
            find_labels(value, style)
        } else {
            Labels::default()
        };
        Printer {
            text: String::new(),
            style,
            tasks: vec![Task::Value(value.clone())],
            labels,
            next_label: 0,
        }
    }

    /// Prints until the text is complete, or longer than `most`.
    fn print_up_to(&mut self, most: usize) {
        while self.text.len() <= most {
            let Some(task) = self.tasks.pop() else { return };
            match task {
                Task::Text(text) => self.text.push_str(text),
                Task::Value(value) => self.value(&value),
                Task::Tail(Value::Nil) => self.text.push(')'),
                Task::Tail(Value::Pair(pair))
                    if !self.labels.contains_key(&(Rc::as_ptr(&pair) as usize)) =>
                {
                    self.text.push(' ');
                    self.tasks.extend([Task::Tail(pair.cdr()), Task::Value(pair.car())]);
                }
                Task::Tail(tail) => {
                    self.tasks.extend([Task::Text(")"), Task::Value(tail), Task::Text(" . ")])
                }
            }
        }
    }

    fn is_done(&self) -> bool {
        self.tasks.is_empty()
    }

    fn value(&mut self, value: &Value) {
        if let Some(label) = value.container_id().and_then(|id| self.labels.get_mut(&id)) {
            if let Some(number) = label {
                return self.text.push_str(&format!("#{number}#"));
            }
            *label = Some(self.next_label);
            self.text.push_str(&format!("#{}=", self.next_label));
            self.next_label += 1;
        }
        if let Value::Pair(pair) = value {
            self.text.push('(');
            self.tasks.extend([Task::Tail(pair.cdr()), Task::Value(pair.car())]);
        } else if let Some((opening, items, closing)) = sequence(value) {
            self.text.push_str(&opening);
            self.tasks.push(Task::Text(closing));
            for (at, item) in items.into_iter().enumerate().rev() {
                self.tasks.push(Task::Value(item));
                if at > 0 || closing == ">" {
                    self.tasks.push(Task::Text(" "));
                }
            }
        } else {
            atoms::write(&mut self.text, value, self.style);
        }
    }
}
