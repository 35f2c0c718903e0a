//! Users' text in CSV output.

use std::borrow::Cow;

/// `text` as one CSV field that a spreadsheet will not run as a formula.
///
/// ```
/// use drgym_kernels::csv_text;
///
/// assert_eq!(csv_text("Zoë"), "Zoë");
/// assert_eq!(csv_text("=SUM(A1)"), "'=SUM(A1)");
/// assert_eq!(csv_text(r#"Ray, "Bob""#), r#""Ray, ""Bob""""#);
/// ```
pub fn csv_text(text: &str) -> Cow<'_, str> {
    let mut field = Cow::Borrowed(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']) {
        field = format!("'{field}").into();
    }
    // Some spreadsheets split at semicolons or tabs, which would let a formula start a cell.
    if text.contains([',', ';', '\t', '"', '\r', '\n']) {
        field = format!("\"{}\"", field.replace('"', "\"\"")).into();
    }
    field
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_formula_can_start_a_cell() {
        assert_eq!(csv_text(" @cmd"), "' @cmd");
        assert_eq!(csv_text("-1+A1,2"), "\"'-1+A1,2\"");
        assert_eq!(csv_text("a;=B1"), "\"a;=B1\"");
        assert_eq!(csv_text("a\n=B1"), "\"a\n=B1\"");
    }
}
