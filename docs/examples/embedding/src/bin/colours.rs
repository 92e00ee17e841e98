//! Uses the enum that `build.rs` has generated.

include!(concat!(env!("OUT_DIR"), "/colour.rs"));

fn main() {
    for colour in ALL {
        println!("{colour:?} is #{:06x}", colour as u32);
    }
}
