//! Every `tests/scripts/NAME.sgl` is run, and must print `NAME.out`: its output, then its messages.
//! Set `SIGLA_BLESS` to write the `.out` files afresh, and read the diff.

use crate::common::{Ran, SIGLA, root};
use std::process::Command;

#[test]
fn scripts_print_what_is_recorded() {
    let folder = root().join("tests/scripts");
    let scripts = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().unwrap() == "sgl");
    let mut count = 0;
    for script in scripts {
        let ran =
            Ran::of(Command::new(SIGLA).current_dir(&folder).arg(script.file_name().unwrap()), "");
        let name = script.file_stem().unwrap().to_string_lossy();
        assert_eq!(ran.status, Some(name.starts_with("error-").into()), "{name}: {}", ran.err);
        let (printed, recorded) = (ran.out + &ran.err, script.with_extension("out"));
        if std::env::var_os("SIGLA_BLESS").is_some() {
            std::fs::write(&recorded, &printed).unwrap();
        }
        assert_eq!(printed, std::fs::read_to_string(recorded).unwrap(), "{name}");
        count += 1;
    }
    assert!(count > 0);
}
