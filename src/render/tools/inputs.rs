//! `read-text` and `read-data`. Each call reads its file afresh, so a host sees changes.

use crate::render::rendering_mut;
use crate::runtime::cost::afford_text;
use crate::runtime::{Primitive, Result, Value, Vm, primitive, to_lisp};
use crate::source::Source;
use std::sync::Arc;

fn find(vm: &mut Vm, path: &str) -> Result<Arc<Source>> {
    rendering_mut(vm).defined.has_read_data = true;
    vm.find_data_from_here(path)
}

fn read_text(vm: &mut Vm, path: String) -> Result<Value> {
    let source = find(vm, &path)?;
    afford_text(vm, source.text.len())?;
    Ok(source.text.as_str().into())
}

#[cfg(not(feature = "data-formats"))]
fn read_data(_: &mut Vm, _path: String, _options: &[Value]) -> Result<Value> {
    let message = "this build of sigla lacks the `data-formats` feature";
    Err(crate::runtime::Fault::new(crate::error::ErrorKind::NotFound, message))
}

#[cfg(feature = "data-formats")]
use parsed::read_data;

#[cfg(feature = "data-formats")]
mod parsed {
    use crate::data::formats::{CsvOptions, Format, Reading};
    use crate::error::did_you_mean;
    use crate::render::rendering;
    use crate::render::tools::word;
    use crate::runtime::{Fault, Result, Value, Vm};
    use crate::source::Span;

    const OPTIONS: [&str; 5] = ["format", "header", "separator", "comment", "skip"];

    struct Options {
        format: Option<Format>,
        csv: CsvOptions,
    }

    impl Options {
        fn set(&mut self, vm: &mut Vm, name: &str, value: &Value) -> Result<()> {
            let mut mark = || {
                let mark = CsvOptions::mark(&word(vm, value)?);
                mark.map(Some).map_err(|why| Fault::runtime(format!("the {name}: {why}")))
            };
            match (name, value) {
                ("separator", _) => self.csv.separator = mark()?,
                ("comment", _) => self.csv.comment = mark()?,
                ("skip", _) => self.csv.skip = value.index()?,
                ("header", Value::True | Value::False) => self.csv.has_no_header = !value.is_true(),
                ("header", _) => return Err(Fault::expected("true or false as the header", value)),
                ("format", _) => {
                    let wanted = format!("one of the formats {}", Format::names());
                    let format = Format::named(&word(vm, value)?);
                    self.format = Some(format.ok_or_else(|| Fault::expected(&wanted, value))?);
                }
                _ => {
                    let all = format!("the options are {}", OPTIONS.join(", "));
                    let fault = Fault::runtime(format!("there is no option `{name}`"));
                    return Err(fault.hint(did_you_mean(name, OPTIONS).unwrap_or(all)));
                }
            }
            Ok(())
        }
    }

    /// `given` is a map of options, or their values in order. Python's keywords become the latter.
    pub(super) fn read_data(vm: &mut Vm, path: String, given: &[Value]) -> Result<Value> {
        let csv = rendering(vm).settings.csv.clone();
        let mut options = Options { format: Format::from_path(&path), csv };
        let settings: Vec<(Value, Value)> = match given {
            [Value::Map(map)] => map.entries().collect(),
            _ => OPTIONS.into_iter().map(Value::from).zip(given.iter().cloned()).collect(),
        };
        for (name, value) in settings {
            if !matches!(value, Value::Void | Value::Null) {
                let name = word(vm, &name)?;
                options.set(vm, &name, &value)?;
            }
        }
        let format = options.format.ok_or_else(|| {
            Fault::runtime(format!("the extension of `{path}` does not tell its format"))
                .hint(format!("name one of {} as a second argument", Format::names()))
        })?;

        let source = super::find(vm, &path)?;
        vm.spend(source.text.len() / 4)?;
        let mut reading = Reading::new(&source, vm.spare_memory());
        reading.csv = options.csv;
        let data = format.read(&mut reading)?;
        for warning in reading.warnings {
            vm.warn(&Span::NONE, || warning)?;
        }
        Ok(data)
    }
}

pub(in crate::render) static PRIMITIVES: &[Primitive] = &[
    primitive!(
        "(read-text path)",
        "The text of a file, which is sought as by `render`.",
        read_text
    ),
    primitive!(
        "(read-data path option ...)",
        "The data in a file, which is sought as by `render`. The options are `format`, `header`, \
         `separator`, `comment` and `skip`, in that order or as one map.",
        |vm, path: String, options: &[Value]| to_lisp(&read_data(vm, path, options)?),
    ),
    primitive!(
        "(%read-data path [format] [header] [separator] [comment] [skip])",
        "As `read-data`, with vectors for lists.",
        read_data
    ),
];
