//! What goes to standard error, and numbers and paths as people read them.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use drgym_motion::shell_text;
pub use drgym_score::format::{counted, figure, percent, table};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Writes a line to standard error. If nobody is listening there, that is no failure.
pub fn note(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// A bar that shows only on a terminal, and clears itself when dropped.
pub fn progress_bar(length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {eta:>3} left  {wide_msg}");
    ProgressBar::new(length)
        .with_style(style.expect("the template is valid"))
        .with_finish(ProgressFinish::AndClear)
}

/// A path as it has to be typed in a shell.
pub fn shell_word(path: &Path) -> String {
    let text = path.to_string_lossy();
    shell_text(&if text.starts_with('-') { format!("./{text}") } else { text.into_owned() })
}
