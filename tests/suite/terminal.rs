//! The real binary in a pseudo-terminal. Every test waits for output, and never for a time.

#![cfg(unix)]

use crate::common::{Folder, SIGLA};
use pty_process::blocking::{Command, Pty};
use std::io::{Read, Write};
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(120);
/// The editor turns bracketed paste on when it starts to read, and off when it has an input.
const READING: &str = "\x1b[?2004h";
const ACCEPTED: &str = "\x1b[?2004l";
const UP: &str = "\x1b[A";
const LEFT: &str = "\x1b[D";
const RIGHT: &str = "\x1b[C";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";

struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    output: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn start(folder: &Folder, arguments: &[&str], columns: u16, no_color: &str) -> Terminal {
        let (pty, side) = pty_process::blocking::open().unwrap();
        pty.resize(pty_process::Size::new(40, columns)).unwrap();
        let command = Command::new(SIGLA).args(arguments).current_dir(folder.path("")).env_clear();
        let variables = [("TERM", "xterm"), ("NO_COLOR", no_color)];
        let child = command.envs(variables).env("HOME", folder.path("home")).spawn(side).unwrap();
        let (pty, (sender, output)) = (Arc::new(pty), channel());
        let reader = pty.clone();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = (&*reader).read(&mut buffer)
                && sender.send(buffer[..length].to_vec()).is_ok()
            {}
        });
        Terminal { pty, child, output, unread: Vec::new() }
    }

    /// A REPL without colours, at its first prompt.
    fn repl(folder: &Folder) -> Terminal {
        let mut terminal = Terminal::start(folder, &[], 80, "1");
        terminal.wait_for(READING);
        terminal
    }

    fn press(&mut self, keys: &str) {
        (&*self.pty).write_all(keys.as_bytes()).unwrap();
    }

    /// Waits for a text, and gives what came before it.
    #[track_caller]
    fn wait_for(&mut self, text: &str) -> String {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(at) =
                self.unread.windows(text.len()).position(|window| window == text.as_bytes())
            {
                let seen: Vec<u8> = self.unread.drain(..at + text.len()).take(at).collect();
                return String::from_utf8_lossy(&seen).replace('\r', "");
            }
            match self.output.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
                Ok(bytes) => self.unread.extend(bytes),
                Err(why) => {
                    panic!(
                        "{why}, waiting for {text:?} in {:?}",
                        String::from_utf8_lossy(&self.unread)
                    )
                }
            }
        }
    }

    /// Presses keys and Enter, and gives what is printed before the next prompt.
    #[track_caller]
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.wait_for(ACCEPTED);
        self.wait_for("\n");
        self.wait_for(READING)
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().unwrap().code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn lines_can_be_edited() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder);
    assert_eq!(terminal.enter(&format!("+ 1 29\x7f{LEFT}4\x01(\x05)")), "43\n");
    assert_eq!(terminal.enter("(list 1\r#T{ a\r} #S{)})"), "(1 a \")\")\n");
    assert_eq!(terminal.enter("display \"open\""), "open\n");
    terminal.press(CTRL_D);
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn pasted_forms_run_one_by_one() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder);
    let pasted = "\x1b[200~define (f n) {\n\t* n 2\n}\nf 4\n:expand1 when a b\nf _\x1b[201~";
    assert_eq!(terminal.enter(pasted), "8\n(if a (begin b))\n16\n");
    terminal.press("f 100\rf 200\r");
    terminal.wait_for("\n400\r");
}

#[test]
fn tab_completes_names_commands_and_paths() {
    let folder = Folder::with(&[("library/tools.sgl", "answer-to-all := 42")]);
    let mut terminal = Terminal::repl(&folder);
    assert_eq!(terminal.enter(":loa\t lib\tto\t"), "loaded tools.sgl\n");
    assert_eq!(terminal.enter("(number->st\t answer-\t)"), "\"42\"\n");
    assert_eq!(terminal.enter("#T{ $answer-\t }"), "42\n");
    assert_eq!(terminal.enter("file-exists? \"library/t\t\""), "#t\n");
    terminal.enter(":dialect evo\t");
    terminal.wait_for("evolicity> ");
}

#[test]
fn ctrl_c_stops_evaluation_and_expansion_and_keeps_definitions() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder);
    terminal.enter("define (spin) { display (* 111 111)\r(let loop () (loop)) }");
    terminal.enter("define-template (spinning) { (spin) }");
    terminal.enter("kept := 7");
    for endless in ["(spin)", "(guard (e (#t 0)) (spin))", "(spinning)", ":step (spinning)"] {
        terminal.press(&format!("{endless}\r"));
        terminal.wait_for("12321");
        terminal.press(CTRL_C);
        assert!(terminal.wait_for(READING).contains("\nerror: interrupted"));
        assert_eq!(terminal.enter("(apply + kept (iota 5000))"), "12497507\n");
    }
    terminal.press(&format!("(unfinished\r{CTRL_C}"));
    terminal.wait_for(READING);
    assert_eq!(terminal.enter("kept"), "7\n");
}

#[test]
fn history_survives_a_restart() {
    let folder = Folder::with(&[]);
    assert_eq!(Terminal::repl(&folder).enter("(* 6\r7)"), "42\n");
    assert!(folder.read("home/.local/state/sigla/history").contains("(* 6"));
    assert_eq!(Terminal::repl(&folder).enter(UP), "42\n");
}

#[test]
fn results_fit_the_width() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder);
    assert_eq!(terminal.enter("iota 12 100").lines().count(), 1);
    terminal.pty.resize(pty_process::Size::new(40, 30)).unwrap();
    assert_eq!(terminal.enter("_"), "(100 101 102 103 104 105 106\n 107 108 109 110 111)\n");
}

#[test]
fn input_and_errors_are_coloured_unless_no_color_is_set() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::start(&folder, &[], 80, "");
    terminal.wait_for(READING);
    terminal.press("(car \")\")");
    terminal.wait_for("\x1b[1;7m(\x1b[0mcar \x1b[32m\")\"\x1b[0m\x1b[1;7m)\x1b[0m");
    assert!(terminal.enter("").starts_with("\x1b[1;31merror: car"));

    let mut plain = Terminal::repl(&folder);
    plain.press("(car \")\")\r");
    let shown = plain.wait_for(READING);
    let is_colour = |code: &str| {
        code.trim_start_matches(|next: char| next.is_ascii_digit() || next == ';').starts_with('m')
    };
    assert!(
        shown.contains("error: car") && !shown.split("\x1b[").skip(1).any(is_colour),
        "{shown:?}"
    );
}

#[test]
fn the_stepper_goes_forward_and_back() {
    let script = "define-hygienic-template (hold e) { #T{ let ((t $e)) t } }\nhold (hold (hold 1))";
    let folder = Folder::with(&[("s.sgl", script)]);
    let mut terminal = Terminal::start(&folder, &["expand", "--step", "s.sgl"], 100, "");
    let first = terminal.wait_for("q quit");
    assert!(
        first.contains("step 1 of 3: hold")
            && first.contains("\x1b[36mt/1")
            && !first.contains("step 2")
    );
    for (key, step) in [(RIGHT, 2), ("n", 3), (LEFT, 2), ("g", 1), ("G", 3)] {
        terminal.press(key);
        let shown = terminal.wait_for("q quit");
        assert!(shown.contains(&format!("step {step} of 3")), "{shown}");
        assert_eq!(shown.contains("\x1b[35mt/2"), step > 1, "{shown}");
    }
    terminal.press(RIGHT);
    assert!(!terminal.wait_for("q quit").contains("step"));
    terminal.press(LEFT);
    assert!(terminal.wait_for("q quit").contains("step 2 of 3"));
    terminal.press("q");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn continuation_lines_are_indented_in_code_and_not_in_text() {
    let folder = Folder::with(&[]);
    let mut terminal = Terminal::repl(&folder);
    terminal.enter("define (f) {\r(list \"a\rb\"\r#S{c\rd})\r}");
    assert_eq!(terminal.enter("(f)"), "(\"a\\nb\" \"c\\nd\")\n");
    let history = folder.read("home/.local/state/sigla/history");
    assert!(history.contains(r#"define (f) {\n  (list "a\nb"\n    #S{c\nd})\n  }"#), "{history}");
}
