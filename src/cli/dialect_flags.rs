//! The flags that dialects have, made from their own lists of options.

use clap::builder::ValueParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use sigla::Options;
use sigla::unstable::{self, DialectOption, Takes};

/// Each option that was given, with what followed its flag.
#[derive(Default)]
pub struct DialectFlags(Vec<(&'static DialectOption, Vec<String>)>);

impl DialectFlags {
    pub fn apply(&self, mut options: Options) -> Options {
        for (option, values) in &self.0 {
            options = unstable::choose(options, option, values);
        }
        options
    }
}

fn flag(option: &'static DialectOption) -> Arg {
    let mut flag = Arg::new(option.name).long(option.name).help(option.help);
    if let Some(alias) = option.alias {
        flag = flag.visible_alias(alias);
    }
    match option.takes {
        Takes::Nothing => flag.action(ArgAction::SetTrue),
        Takes::Text(name, check) => {
            let checked = move |text: &str| check(text).map(|()| text.to_owned());
            flag.value_name(name).value_parser(ValueParser::new(checked))
        }
        Takes::List(name) => flag.value_name(name).value_delimiter(',').action(ArgAction::Append),
        Takes::Folders(name) => {
            let checked = |text: &str| super::arguments::assignment(text).map(|_| text.to_owned());
            flag.value_name(name).value_parser(ValueParser::new(checked)).action(ArgAction::Append)
        }
    }
}

impl Args for DialectFlags {
    fn augment_args(command: Command) -> Command {
        command
            .args(unstable::dialect_options().map(|option| flag(option).help_heading("Dialects")))
    }

    fn augment_args_for_update(command: Command) -> Command {
        DialectFlags::augment_args(command)
    }
}

impl FromArgMatches for DialectFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<DialectFlags, clap::Error> {
        let mut given = Vec::new();
        for option in unstable::dialect_options() {
            if matches.value_source(option.name) != Some(ValueSource::CommandLine) {
                continue;
            }
            let values = match option.takes {
                Takes::Nothing => Vec::new(),
                _ => matches.get_many(option.name).into_iter().flatten().cloned().collect(),
            };
            given.push((option, values));
        }
        Ok(DialectFlags(given))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = DialectFlags::from_arg_matches(matches)?;
        Ok(())
    }
}
