//! The flags that an error or a warning suggests are pasted back, as a user would paste them.

use clap::Parser;

use crate::*;

#[derive(Parser)]
struct Command {
    #[command(flatten)]
    read: ReadOptions,
}

/// The flags in `message`, from `start` to the first word that is no flag or value.
fn paste(message: &str, start: &str) -> Vec<String> {
    let at = message.rfind(start).unwrap_or_else(|| panic!("no {start} in {message}"));
    let mut flags: Vec<String> = Vec::new();
    for word in shlex::Shlex::new(&message[at..]) {
        let takes_value = flags.last().is_some_and(|last| {
            last.starts_with("--") && !["--degrees", "--keep-untracked"].contains(&last.as_str())
        });
        if !(takes_value || word.starts_with("--")) {
            break;
        }
        flags.push(word.trim_end_matches(',').to_owned());
    }
    flags
}

fn read_with(content: &[u8], flags: &[String]) -> Result<Recording, Error> {
    let command = Command::parse_from([&["drgym".to_owned()], flags].concat());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    read(file.path(), &command.read).map(|mut recordings| recordings.remove(0))
}

fn under(header: &str, row: &str) -> Vec<u8> {
    rows(header, 6, |n| row.replace('T', &(n / 10.0).to_string()).replace('N', &n.to_string()))
        .into()
}

#[test]
fn the_remedy_of_an_error_makes_the_file_readable() {
    for (content, start, x) in [
        (under("t,clientX,clientY,pageX,pageY", "T,1,N,2,N"), "--position", 1.0),
        (under("t,\"pos, x\",\"pos, y\",world x,world y", "T,1,N,2,N"), "--position", 1.0),
        (under("t,X,Y,X,Y", "T,1,N,2,N"), "--position", 1.0),
        (under("t,offset x,offset y", "T,1,N"), "--position", 1.0),
        (under("sent time,got time,x,y", "T,T,1,N"), "--time", 1.0),
        (under("time,time,x,y", "T,T,1,N"), "--time", 1.0),
        (under("t,Ada's hand,x,y", "T,left one,1,N\nT5,R,50,N"), "--entity", 1.0),
        (under("t,Ada's hand,x,y", "T,left one,1,N\nT5,R,50,N"), "--where", 1.0),
        (under("frame,x,y", "N,1,N"), "--hz", 1.0),
        (under("time,x,y", "N0,1,N"), "--time-unit s", 1.0),
        (under("time,x,y", "45323.5000N,1,N"), "--time-unit s", 1.0),
        (under("t;x;y", "N;1,500;N"), "--decimal comma", 1.5),
        (under("t;x;y", "N;1,500;N"), "--decimal point", 1500.0),
        (under("time,x,y", "01/02/2024 10:00:0N,1,N"), "--date-order dmy", 1.0),
        (under("", "T,7,1,N"), "--time 1", 1.0),
        (
            under("", r#"{"a": [{"t": T, "x": 1, "y": N}], "b": [{"t": T, "x": 2, "y": N}]}"#),
            "--time",
            1.0,
        ),
    ] {
        let message = read_with(&content, &[]).map(drop).unwrap_err().to_string();
        let found = read_with(&content, &paste(&message, start));
        assert_eq!(
            first(&found.unwrap_or_else(|error| panic!("{message}\n{error}")))[0],
            x,
            "{message}"
        );
    }
}

#[test]
fn the_remedy_of_a_warning_takes_in_what_was_left_out() {
    for (content, start, position) in [
        (under("t,x,y,aim x,aim y", "T,1,N,2,3"), "--position", [2.0, 3.0, 0.0]),
        (under("t,x,y,aim x,aim y,vel x,vel y", "T,1,N,2,3,4,5"), "--position", [2.0, 3.0, 0.0]),
        (under("t,x,y,height (m)", "T,1,2,3"), "--position", [1.0, 2.0, 3.0]),
        (under("t,lat,lon,height (ft)", "T,1,2,5000"), "--position", [0.0, 0.0, 1524.0]),
        (under("t,car_x,car_y,ball_x,ball_y,ball_z", "T,1,N,2,3,4"), "--position", [2.0, 3.0, 4.0]),
        (under("t,Position,Velocity", "T,(1, N),(2, 3)"), "--position", [2.0, 3.0, 0.0]),
        (under("", "t=T pos=(1, N) (2, 3)"), "--position", [2.0, 3.0, 0.0]),
        (
            under("", r#"{"t": T, "p": [1, N], "seen": [{"x": 2, "y": 3}]}"#),
            "--position",
            [2.0, 3.0, 0.0],
        ),
        (
            under("", r#"{"t": T, "p": [1, N], "cars": [[2, 3], [4, 5]]}"#),
            "--position",
            [2.0, 3.0, 0.0],
        ),
        (
            under("t,car_x,car_y,bot_x,bot_y,bot_qx,bot_qy,bot_qz,bot_qw", "T,1,N,2,3,0,0,0,1"),
            "--position",
            [2.0, 3.0, 0.0],
        ),
        (
            under("t,x,y,event", "T,1,N,key down\nT5,2,3,mouse move\nT7,2,3,mouse move"),
            "--where",
            [2.0, 3.0, 0.0],
        ),
        (under("t,x,y,alive", "T,2,3,0\nT5,2,3,1\nT7,2,3,1"), "--keep-untracked", [2.0, 3.0, 0.0]),
        (fixture("degrees_as_xy.csv"), "--degrees", [0.0; 3]),
    ] {
        let message = read_with(&content, &[]).unwrap().warnings().join("\n");
        let found = read_with(&content, &paste(&message, start))
            .unwrap_or_else(|error| panic!("{message}\n{error}"));
        assert_eq!(first(&found).map(f64::round), position, "{message}");
        assert!(!found.warnings().concat().contains(start), "{message}");
    }
}
