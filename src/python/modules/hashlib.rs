//! The digests that `hashlib` does not compute in Python.

use crate::python::arguments::{PyStr, builtin};
use crate::python::charges::scan;
use crate::python::types::bytes::Buffer;
use crate::python::types::exceptions::unsupported;
use crate::runtime::{Primitive, Result, Value, Vm};
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};

fn digest(vm: &mut Vm, name: PyStr, data: Buffer) -> Result<Value> {
    scan(vm, data.len())?;
    Ok(Value::new_bytes(match &*name {
        "sha224" => Sha224::digest(&*data).to_vec(),
        "sha256" => Sha256::digest(&*data).to_vec(),
        "sha384" => Sha384::digest(&*data).to_vec(),
        "sha512" => Sha512::digest(&*data).to_vec(),
        other => return Err(unsupported(&format!("the digest `{other}`"))),
    }))
}

pub(super) const FUNCTIONS: &[Primitive] = &[builtin!("(_sha2 name data)", digest)];
