//! The texts that a render makes, against which its names are spelled.

use crate::files::Change;
use crate::render::outputs::output_target;
use crate::render::{Target, rendering};
use crate::runtime::Vm;

/// A text that a render makes, and the language that it is in.
#[derive(Clone, Copy)]
pub(in crate::render) struct Text<'a> {
    pub content: &'a str,
    pub target: Option<&'static Target>,
}

/// The output, the other texts and the emitted files of this pass.
pub(super) fn own_texts(vm: &Vm) -> Vec<Text<'_>> {
    let rendering = rendering(vm);
    let target = output_target(vm);
    let others = rendering.fresh.naming.iter().flat_map(|naming| &naming.other_texts);
    let others = others.map(String::as_str);
    let own = std::iter::once(vm.out.text()).chain(others).map(|content| Text { content, target });
    let files = rendering.outputs.files.iter();
    own.chain(files.map(|file| text_of_file(&file.path, &file.text, target))).collect()
}

/// The same, and then what has been written through ports.
pub(in crate::render) fn all_texts(vm: &Vm) -> Vec<Text<'_>> {
    let mut all = own_texts(vm);
    for (path, change) in vm.files.ports.held() {
        if let Change::Written(content) = change {
            all.push(text_of_file(&path.to_string_lossy(), content, output_target(vm)));
        }
    }
    all
}

fn text_of_file<'a>(path: &str, content: &'a str, usual: Option<&'static Target>) -> Text<'a> {
    Text { content, target: Target::of_file(path).or(usual) }
}
