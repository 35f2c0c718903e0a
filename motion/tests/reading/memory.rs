//! Memory stays in proportion to the file.

use crate::*;

#[test]
fn ten_times_the_samples_take_at_most_twelve_times_the_memory() {
    for (start, row, end) in [
        ("t,position", "{T},({T}, 1)", ""),
        ("", "t={T} pos=({T}, 1)", ""),
        ("", r#"{"t": {T}, "players": [{"id": 7, "x": {T}, "y": 1}]}"#, ""),
        (r#"{"frames": ["#, r#"{"t": {T}, "x": {T}, "y": 1},"#, "{}]}"),
        (
            "<fcd-export>",
            "<timestep time='{T}'><vehicle id='a' x='{T}' y='1'/></timestep>",
            "</fcd-export>",
        ),
    ] {
        let [usual, tenfold] = [6_000, 60_000].map(|ticks| {
            let text = rows(start, ticks, |n| row.replace("{T}", &(n / 10.0).to_string())) + end;
            let read = || assert_eq!(recording(&text, "").traces()[0].len(), ticks as usize);
            allocation_counter::measure(read).bytes_max
        });
        assert!(tenfold < 12 * usual && tenfold < 40_000_000, "{row}: {usual}, then {tenfold}");
    }
}
