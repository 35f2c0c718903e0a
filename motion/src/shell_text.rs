//! Text as one word of a command that the user may paste.

/// `text` as it has to be typed in the user's shell, to stay one argument and mean nothing more.
pub fn shell_text(text: &str) -> String {
    Syntax::current().word(text)
}

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Posix,
    Cmd,
    PowerShell,
}

impl Syntax {
    fn current() -> Self {
        if !cfg!(windows) {
            return Self::Posix;
        }
        // Of the two shells of Windows, only cmd.exe sets this.
        if std::env::var_os("PROMPT").is_some() { Self::Cmd } else { Self::PowerShell }
    }

    fn word(self, text: &str) -> String {
        let plain = if self == Self::Posix { "_-./,=" } else { r"_-./=\:" };
        let is_plain = |letter: char| letter.is_alphanumeric() || plain.contains(letter);
        if !text.is_empty() && text.chars().all(is_plain) {
            return text.to_owned();
        }
        let text = text.replace(char::is_control, " ");
        match self {
            Self::Posix => format!("'{}'", text.replace('\'', r"'\''")),
            Self::PowerShell if text.contains(['$', '`', '"', '“', '”', '„']) => {
                // It takes curly quotes for straight ones.
                let copies = |letter| 1 + usize::from("'‘’‚‛".contains(letter));
                let doubled =
                    text.chars().flat_map(|letter| std::iter::repeat_n(letter, copies(letter)));
                format!("'{}'", String::from_iter(doubled))
            }
            Self::PowerShell => format!("\"{text}\""),
            // It expands %NAME% even between quotes, where a caret escapes nothing.
            Self::Cmd => Vec::from_iter(text.split('%').map(in_double_quotes)).join("^%"),
        }
    }
}

/// A Windows program takes backslashes before a quote for escapes, and a doubled quote for one.
fn in_double_quotes(text: &str) -> String {
    let escaped = text.split('"').map(|part| {
        let backslashes = &part[part.trim_end_matches('\\').len()..];
        format!("{part}{backslashes}")
    });
    format!("\"{}\"", Vec::from_iter(escaped).join("\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_shell_gets_the_quotes_that_it_removes() {
        let cases = [
            ("runs/a", ["runs/a", "runs/a", "runs/a"]),
            (r"C:\runs\a", [r"'C:\runs\a'", r"C:\runs\a", r"C:\runs\a"]),
            ("it's mine", [r"'it'\''s mine'", r#""it's mine""#, r#""it's mine""#]),
            (r"my runs\", [r"'my runs\'", r#""my runs\\""#, r#""my runs\""#]),
            ("%a% $b", ["'%a% $b'", r#"""^%"a"^%" $b""#, "'%a% $b'"]),
            ("", ["''", r#""""#, r#""""#]),
        ];
        for (text, expected) in cases {
            let shells = [Syntax::Posix, Syntax::Cmd, Syntax::PowerShell];
            assert_eq!(shells.map(|shell| shell.word(text)), expected);
        }
    }
}
