//! Numbers and tables as people read them.

/// To three significant digits, or to the unit if it has more.
pub fn figure(value: f64) -> String {
    if !value.is_normal() {
        return value.abs().to_string();
    }
    format!("{value:.*}", (2.0 - value.abs().log10().floor()).clamp(0.0, 15.0) as usize)
}

/// A fraction as a percentage, to one decimal place.
pub fn percent(fraction: f64) -> String {
    format!("{:.1}%", 100.0 * fraction)
}

/// A count with its noun: "1 trace", "2 traces".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Rows as aligned columns: the first `text_columns` to the left, and the rest to the right.
pub fn table(rows: &[Vec<String>], text_columns: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|cell| cell.chars().count())
            .max()
            .unwrap_or(0)
    };
    let line = |row: &Vec<String>| {
        let cells = row.iter().enumerate().map(|(column, cell)| {
            let width = width(column);
            if column < text_columns {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
    };
    rows.iter().map(line).collect()
}
