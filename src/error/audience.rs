//! Whether hints name the command's flags or the library's API.

use std::sync::atomic::{AtomicBool, Ordering};

static IS_THE_COMMAND: AtomicBool = AtomicBool::new(false);

/// Says that this process is the `sigla` command, so that hints name its flags.
#[cfg(feature = "cli")]
pub fn address_the_commands_user() {
    IS_THE_COMMAND.store(true, Ordering::Relaxed);
}

pub(crate) fn is_the_command() -> bool {
    IS_THE_COMMAND.load(Ordering::Relaxed)
}

/// What to call a setting in a hint.
pub(crate) fn setting<'a>(flag: &'a str, api: &'a str) -> &'a str {
    if is_the_command() { flag } else { api }
}

/// What to call the setting that adds a search folder.
pub(crate) fn folder_setting() -> &'static str {
    setting("`-I`", "`Options::add_folder`")
}
