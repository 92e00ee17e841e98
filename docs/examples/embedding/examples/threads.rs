//! One template, compiled once and rendered on several threads.

use sigla::{Dialect, Error, Template};

#[derive(serde::Serialize)]
struct Table {
    factor: u32,
}

fn main() -> Result<(), Error> {
    let template = &Template::new(
        Dialect::Sigla,
        r#"text-for (n) (iota 5 1) #S{ ${* n (map-ref data "factor")}}"#,
    )?;
    std::thread::scope(|scope| {
        let threads =
            [2, 3, 4].map(|factor| scope.spawn(move || template.render(&Table { factor })));
        for thread in threads {
            println!("{}", thread.join().expect("rendering does not panic")?.trim());
        }
        Ok(())
    })
}
