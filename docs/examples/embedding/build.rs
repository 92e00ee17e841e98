//! Generates an enum from a template, for `src/bin/colours.rs` to include.

use sigla::{Options, Replacement, Templates};
use std::path::Path;

fn main() -> Result<(), sigla::Error> {
    let options = Options::new().add_folder("templates");
    let template = Templates::with_options(options.clone()).get("colour.rs.sgl")?;

    let folder = std::env::var_os("OUT_DIR").expect("cargo sets this");
    let mut file = Replacement::new(Path::new(&folder).join("colour.rs"))?;
    template.render_to(&[("Red", 0xFF0000), ("Teal", 0x008080)], &mut file)?;
    file.commit()?;

    for path in options.files_read() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    Ok(())
}
