//! Uses the enums that `build.rs` has generated.

include!(concat!(env!("OUT_DIR"), "/warm.rs"));
include!(concat!(env!("OUT_DIR"), "/cool.rs"));

fn main() {
    println!("{:?} is #{:06x}", Warm::Red, Warm::Red as u32);
    println!("{:?} is #{:06x}", Cool::Teal, Cool::Teal as u32);
}
