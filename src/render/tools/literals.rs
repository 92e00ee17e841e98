//! Values as the literals of a target language.

use super::items_of;
use super::strings::string;
use crate::render::Target;
use crate::render::primitives::text_of;
use crate::render::targets::Syntax::{self, *};
use crate::runtime::cost::afford_text;
use crate::runtime::notation::brief;
use crate::runtime::stack::descend;
use crate::runtime::{Fault, Map, Result, Value, Vm};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// A list that holds itself has no literal.
const MAX_DEPTH: usize = 1_000;

struct Writer<'a> {
    vm: &'a mut Vm,
    target: &'static Target,
    text: String,
    depth: usize,
}

pub(super) fn literal(vm: &mut Vm, value: &Value, target: &'static Target) -> Result<String> {
    let mut writer = Writer { vm, target, text: String::new(), depth: 0 };
    writer.value(value)?;
    Ok(writer.text)
}

impl Writer<'_> {
    fn value(&mut self, value: &Value) -> Result<()> {
        let syntax = self.target.syntax;
        let atom = match value {
            Value::Str(_) | Value::Symbol(_) | Value::Char(_) => {
                let text = text_of(self.vm, value)?;
                afford_text(self.vm, 4 * text.text()?.len())?;
                string(&text.text()?, syntax)
            }
            Value::Int(number) => integer(&BigInt::from(*number), syntax),
            Value::Big(number) => integer(number, syntax),
            Value::Float(number) => float(number.get(), syntax),
            Value::True | Value::False => Some(boolean(value.is_true(), syntax).to_owned()),
            Value::Null => null(syntax).map(str::to_owned),
            _ => return self.container(value),
        };
        self.text += &atom.ok_or_else(|| self.inexpressible(value))?;
        self.vm.reserve(self.text.len())
    }

    fn inexpressible(&self, value: &Value) -> Fault {
        Fault::runtime(format!("{} has no literal for {}", self.target.name(), brief(value)))
    }

    fn container(&mut self, value: &Value) -> Result<()> {
        if self.depth == MAX_DEPTH {
            return Err(Fault::runtime(format!("the value nests more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let items = items_of(self.vm, value)?;
        descend(|| match (value, items) {
            (Value::Map(map), _) => self.map(value, map),
            (_, Some(items)) => self.list(value, &items),
            _ => Err(self.inexpressible(value)),
        })?;
        self.depth -= 1;
        Ok(())
    }

    fn list(&mut self, list: &Value, items: &[Value]) -> Result<()> {
        let [open, between, close] = match (self.target.syntax, items.len()) {
            (Rust | JavaScript | Python, _) => ["[", ", ", "]"],
            (C | Cpp | Java | CSharp | Go, _) => ["{", ", ", "}"],
            (Verilog, _) => ["'{", ", ", "}"],
            (Shell, _) if self.depth == 1 => ["", " ", ""],
            (Shell, _) | (Vhdl | Sql, 0) => return Err(self.inexpressible(list)),
            (Vhdl, 1) => ["(0 => ", "", ")"],
            (Vhdl | Sql, _) => ["(", ", ", ")"],
        };
        self.text += open;
        for (at, item) in items.iter().enumerate() {
            self.text += if at == 0 { "" } else { between };
            self.value(item)?;
        }
        self.text += close;
        Ok(())
    }

    fn map(&mut self, whole: &Value, map: &Map) -> Result<()> {
        let syntax = self.target.syntax;
        let ([open, close], usual_entry) = match syntax {
            Python | JavaScript | Go => (["{", "}"], ["", ": ", ""]),
            C | Cpp | CSharp => (["{", "}"], ["{", ", ", "}"]),
            Rust => (["[", "]"], ["(", ", ", ")"]),
            Verilog => (["'{", "}"], ["", ": ", ""]),
            Java | Vhdl | Sql | Shell => return Err(self.inexpressible(whole)),
        };
        self.vm.spend(map.len())?;
        self.text += open;
        for (at, (key, value)) in map.entries().enumerate() {
            // In JavaScript, `"__proto__": x` makes no member.
            let is_plain_key = key.text().is_ok_and(|key| &*key != "__proto__");
            let is_computed = syntax == JavaScript && !is_plain_key;
            let [before, between, after] = if is_computed { ["[", "]: ", ""] } else { usual_entry };
            self.text += if at == 0 { "" } else { ", " };
            self.text += before;
            self.value(&key)?;
            self.text += between;
            self.value(&value)?;
            self.text += after;
        }
        self.text += close;
        Ok(())
    }
}

fn integer(number: &BigInt, syntax: Syntax) -> Option<String> {
    const MAX_EXACT_DOUBLE: u64 = (1 << 53) - 1;
    let fits_32 = number.to_i32().is_some();
    let signed = number.to_i64();
    let is_unsigned = signed.is_none() && number.to_u64().is_some();
    let suffix = match syntax {
        C | Cpp if signed == Some(i64::MIN) => return Some(format!("({} - 1)", i64::MIN + 1)),
        C | Cpp if is_unsigned => "ULL",
        C | Cpp | Java | CSharp if signed.is_none() && (syntax == Java || !is_unsigned) => {
            return None;
        }
        Rust if number.to_i128().is_none() && number.to_u128().is_none() => return None,
        Java if !fits_32 => "L",
        JavaScript if signed.is_none_or(|small| small.unsigned_abs() > MAX_EXACT_DOUBLE) => "n",
        // Without a size, a number may be cut to 32 bits.
        Verilog if !fits_32 => {
            let sign = if number.sign() == num_bigint::Sign::Minus { "-" } else { "" };
            return Some(format!("{sign}{}'sd{}", number.bits() + 1, number.magnitude()));
        }
        _ => "",
    };
    Some(format!("{number}{suffix}"))
}

fn float(number: f64, syntax: Syntax) -> Option<String> {
    if number.is_finite() {
        // VHDL wants a point before the exponent too.
        let text = format!("{number:?}");
        return Some(if text.contains('.') { text } else { text.replace('e', ".0e") });
    }
    let [infinity, not_a_number] = match syntax {
        C | Cpp => ["INFINITY", "NAN"],
        Rust => ["f64::INFINITY", "f64::NAN"],
        Java => ["Double.POSITIVE_INFINITY", "Double.NaN"],
        CSharp => ["double.PositiveInfinity", "double.NaN"],
        JavaScript => ["Infinity", "NaN"],
        Python => ["float(\"inf\")", "float(\"nan\")"],
        Go => ["math.Inf(1)", "math.NaN()"],
        Vhdl | Verilog | Sql | Shell => return None,
    };
    let sign = if number < 0.0 { "-" } else { "" };
    Some(format!("{sign}{}", if number.is_nan() { not_a_number } else { infinity }))
}

fn boolean(truth: bool, syntax: Syntax) -> &'static str {
    let [no, yes] = match syntax {
        Python => ["False", "True"],
        Sql => ["FALSE", "TRUE"],
        Verilog => ["1'b0", "1'b1"],
        _ => ["false", "true"],
    };
    if truth { yes } else { no }
}

fn null(syntax: Syntax) -> Option<&'static str> {
    match syntax {
        C | Cpp | Sql => Some("NULL"),
        Rust | Python => Some("None"),
        Java | JavaScript | CSharp | Vhdl | Verilog => Some("null"),
        Go => Some("nil"),
        Shell => None,
    }
}
