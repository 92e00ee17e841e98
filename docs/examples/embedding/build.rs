//! Generates a file for each palette, for `examples/colours.rs` to include.

use sigla::{Options, Replacement, Templates};
use std::io::Write;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let options = Options::new().add_folder("templates");
    let template = Templates::with_options(options.clone()).get("palettes.sgl")?;
    let palettes = [("Warm", [("Red", 0xFF0000)]), ("Cool", [("Teal", 0x008080)])];

    let folder = PathBuf::from(std::env::var("OUT_DIR")?);
    for output in template.render_files(&palettes)?.files {
        let mut file = Replacement::new(folder.join(output.path))?;
        file.write_all(output.text.as_bytes())?;
        file.commit()?;
    }

    for path in options.paths_to_watch() {
        println!("cargo::rerun-if-changed={}", path.display());
    }
    Ok(())
}
