//! Categories and normal forms.

use crate::builtins::unicode;
use crate::python::arguments::{PyStr, builtin};
use crate::python::charges::allocate;
use crate::python::fail;
use crate::python::types::strings::only_character;
use crate::runtime::{Primitive, Result, Vm};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::canonical_combining_class;

fn character_of(text: PyStr) -> Result<char> {
    match only_character(text.string) {
        Some(character) => Ok(character),
        None => fail!(TypeError, "argument must be a unicode character, not str"),
    }
}

fn normalize(vm: &mut Vm, form: PyStr, text: PyStr) -> Result<String> {
    allocate(vm, 11 * text.len())?;
    match &*form {
        "NFC" => Ok(text.nfc().collect()),
        "NFD" => Ok(text.nfd().collect()),
        "NFKC" => Ok(text.nfkc().collect()),
        "NFKD" => Ok(text.nfkd().collect()),
        _ => fail!(ValueError, "invalid normalization form"),
    }
}

pub(super) const FUNCTIONS: &[Primitive] = &[
    builtin!("(category chr)", |_, text: PyStr| Ok(unicode::category(character_of(text)?).into())),
    builtin!("(combining chr)", |_, text: PyStr| {
        Ok(i64::from(canonical_combining_class(character_of(text)?)).into())
    }),
    builtin!("(normalize form unistr)", normalize),
];
