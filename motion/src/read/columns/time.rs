//! Finding the time column.

use crate::error::listed;
use crate::read::cells::is_value;
use crate::read::cells::names::{is_time_name, likeness};
use crate::read::table::Table;
use crate::read::warnings::Warnings;
use crate::shell_text;
use crate::{Error, ReadOptions, TimeUnit};

pub(super) fn find(
    table: &Table,
    options: &ReadOptions,
    warnings: &mut Warnings,
) -> Result<Option<usize>, Error> {
    let header = &table.header;
    if let Some(column) = &options.time {
        return header.find(column, "--time").map(Some);
    }
    let mut found = header.columns_where(is_time_name);
    let holds_times = |&column: &usize| table.first_fields(column).any(is_value);
    if found.iter().any(holds_times) {
        found.retain(holds_times);
    }
    let surest = found.iter().map(|&column| likeness(header.name(column))).min().flatten();
    found.retain(|&column| likeness(header.name(column)) == surest);

    let counts_rows = matches!(options.time_unit, None | Some(TimeUnit::Frames));
    match (&found[..], options.hz) {
        (&[column], _) => Ok(Some(column)),
        ([], Some(hz)) if counts_rows => {
            warnings.add(format!(
                "no time column, so rows are taken as ticks at {hz} Hz; --time names one"
            ));
            Ok(None)
        }
        ([], _) => Err(Error::ambiguous(
            format!("no time column among {}", listed(header.names())),
            "name it with --time COL, or give --hz N if each row is one tick",
        )),
        _ => Err(Error::ambiguous(
            format!("any of {} could be the time", header.list(&found)),
            format!("choose one, as in --time {}", shell_text(header.name(found[0]))),
        )),
    }
}
