//! Parquet, as data frames and replay parsers write it.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind, set_hook, take_hook};
use std::sync::Once;
use std::thread;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::record::reader::RowIter;
use parquet::schema::types::Type;

use super::Opened;
use super::records::{self, Columns, Records};
use super::tree::{Kind, Tree};
use super::unfold::{Root, Unfolder};
use crate::Error;
use crate::read::limits;
use crate::read::row::Row;
use crate::read::source::Source;

const STACK_BYTES: usize = 64 << 20;
const WRITE_AGAIN: &str = "write it again with snappy, zstd or gzip, or as CSV";

struct Parquet {
    rows: RowIter<'static>,
    rows_read: u64,
    unfolder: Unfolder,
}

pub(super) fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"PAR1")
}

pub(super) fn open(source: Source, wanted: &[String]) -> Result<Opened, Error> {
    // Its index is at its end, and the source may be a pipe.
    let bytes = limits::read_whole(source, &limits::PARQUET_BYTES)?;
    let file = read_footer(bytes)?;
    check_row_groups(&file)?;
    let rows = guarded(|| Ok(RowIter::from_file_into(Box::new(file))))?;
    let reader = Parquet { rows, rows_read: 0, unfolder: Unfolder::default() };
    let mut opened = records::open(reader, Columns::new(), wanted)?;
    opened.header.row_noun = "row";
    Ok(opened)
}

impl Records for Parquet {
    fn name(&self) -> String {
        "Parquet".to_owned()
    }

    fn next(&mut self, columns: &mut Columns, row: &mut Row) -> Result<bool, Error> {
        while !self.unfolder.next(columns, row)? {
            let Some(fields) = guarded(|| self.rows.next().transpose())? else { return Ok(false) };
            self.rows_read += 1;
            self.unfolder.tree.clear();
            add(&mut self.unfolder.tree, "", &Field::Group(fields))?;
            self.unfolder.start(Root::Row, self.rows_read);
        }
        Ok(true)
    }
}

fn damaged(why: &str) -> Error {
    let why: String = why.chars().filter(|letter| !letter.is_control()).take(160).collect();
    Error::invalid(format!("the Parquet file is damaged or cut short: {why}"), WRITE_AGAIN)
}

/// The library asserts some of what it should check, so damage can make it panic.
fn guarded<T>(call: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, Error> {
    match catch_quietly(call) {
        Ok(result) => result.map_err(|cause| damaged(&cause.to_string())),
        Err(_) => Err(damaged("its pages do not agree with its schema")),
    }
}

/// Catches a panic without its message being printed. Every other panic reaches the hook as before.
fn catch_quietly<T>(call: impl FnOnce() -> T) -> thread::Result<T> {
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = take_hook();
        set_hook(Box::new(move |panic| {
            if !IS_QUIET.get() {
                usual(panic);
            }
        }));
    });
    IS_QUIET.set(true);
    let result = catch_unwind(AssertUnwindSafe(call));
    IS_QUIET.set(false);
    result
}

/// The library follows a schema's nesting by recursion, with no limit of its own. So the fields
/// are counted first, and it gets a stack on which they could all be nested.
fn read_footer(bytes: Vec<u8>) -> Result<SerializedFileReader<Bytes>, Error> {
    fn depth(field: &Type) -> u64 {
        let inner = if field.is_group() { field.get_fields() } else { &[] };
        1 + inner.iter().map(|field| depth(field)).max().unwrap_or(0)
    }
    let fields = fields_in_schema(&bytes).ok_or_else(|| damaged("it has no whole footer"))?;
    limits::PARQUET_FIELDS.check(fields)?;
    let read = || {
        let file = guarded(|| SerializedFileReader::new(Bytes::from(bytes)))?;
        limits::NESTING.check(depth(file.metadata().file_metadata().schema())).map(|()| file)
    };
    let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(read).map_err(Error::io)?;
    thread.join().unwrap_or_else(|panic| resume_unwind(panic))
}

/// The footer is Thrift's compact encoding of a version, and then of the list of fields.
fn fields_in_schema(file: &[u8]) -> Option<u64> {
    fn varint(bytes: &[u8]) -> Option<(u64, &[u8])> {
        let (digits, rest) =
            bytes.split_at(bytes.iter().take(5).position(|&byte| byte < 0x80)? + 1);
        Some((digits.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)), rest))
    }
    let (body, length) = file.strip_suffix(b"PAR1")?.split_last_chunk()?;
    let footer = &body[body.len().checked_sub(u32::from_le_bytes(*length) as usize)?..];
    match varint(footer.strip_prefix(&[0x15])?)?.1 {
        [0x19, 0xfc, rest @ ..] => Some(varint(rest)?.0),
        [0x19, short, ..] => Some(u64::from(short >> 4)),
        _ => None,
    }
}

fn check_row_groups(file: &impl FileReader) -> Result<(), Error> {
    let mut rows: u64 = 0;
    for group in file.metadata().row_groups() {
        rows = rows.saturating_add(group.num_rows() as u64);
        limits::LINES.check(rows)?;
        for column in group.columns() {
            limits::PARQUET_BYTES.check(column.uncompressed_size() as u64)?;
            let codec = match column.compression() {
                Compression::BROTLI(_) => "Brotli",
                Compression::LZ4 | Compression::LZ4_RAW => "LZ4",
                Compression::LZO => "LZO",
                _ => continue,
            };
            let problem = format!("the Parquet file is compressed with {codec}, which is not read");
            return Err(Error::invalid(problem, WRITE_AGAIN));
        }
    }
    Ok(())
}

fn add(tree: &mut Tree, key: &str, field: &Field) -> Result<(), Error> {
    match field {
        Field::Group(group) => {
            tree.open(key, Kind::Object)?;
            group.get_column_iter().try_for_each(|(key, field)| add(tree, key, field))?;
        }
        Field::ListInternal(list) => {
            tree.open(key, Kind::List)?;
            list.elements().iter().try_for_each(|field| add(tree, "", field))?;
        }
        Field::MapInternal(map) => {
            tree.open(key, Kind::Object)?;
            map.entries().iter().try_for_each(|(key, field)| add(tree, &text(key), field))?;
        }
        scalar => return tree.scalar(key, text(scalar)),
    }
    tree.close();
    Ok(())
}

fn text(scalar: &Field) -> String {
    match scalar {
        Field::Null => String::new(),
        Field::Str(text) => text.clone(),
        Field::Bytes(bytes) => String::from_utf8_lossy(bytes.data()).into_owned(),
        Field::Float(number) => format!("{number:?}"),
        Field::Double(number) => format!("{number:?}"),
        Field::Date(days) => format!("{days} days"),
        Field::TimeMillis(count) => format!("{count} ms"),
        Field::TimestampMillis(count) => format!("{count} ms"),
        Field::TimeMicros(count) | Field::TimestampMicros(count) => format!("{count} us"),
        // The library prints a decimal through a buffer as long as its scale.
        Field::Decimal(number) if !(0..=76).contains(&number.scale()) => String::new(),
        other => other.to_string(),
    }
}
