//! Configs and policies as editors save them, and `--set` as a shell leaves it.

use drgym::Config;

use crate::sandbox::{Sandbox, TINY};

fn as_editors_save(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
    };
    vec![
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
    ]
}

#[test]
fn a_config_means_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let load = |name| Config::load(Some(&sandbox.path(name)), &[]).unwrap();
    let mut forms = as_editors_save(TINY);
    forms.push([b"# Zo\xeb's\n", TINY.as_bytes()].concat());
    forms.push(TINY.replace(" =", "\u{a0}=").into());
    forms.push(TINY.replace("2048", "2.048e3").replace("[2, 5]", "[2.0, 5.0]").into());
    for form in forms {
        sandbox.write("saved.toml", form);
        assert_eq!(load("saved.toml"), load("tiny.toml"));
    }
}

#[test]
fn a_comment_in_another_encoding_does_not_garble_a_name() {
    let sandbox = Sandbox::new();
    sandbox
        .write("mixed.toml", [b"# Zo\xeb's\n", "traces.where = ['who=Zoë']".as_bytes()].concat());
    let config = Config::load(Some(&sandbox.path("mixed.toml")), &[]).unwrap();
    assert_eq!(config.traces.filters, ["who=Zoë"]);
}

#[test]
fn a_policy_means_the_same_however_it_was_saved() {
    let sandbox = Sandbox::new();
    let policy = sandbox.train("run", "");
    let mut forms = as_editors_save(&policy);
    forms.push(format!("{:#}", sandbox.json("run/policy.json")).into());
    // As from an engine that has one type of number.
    let pointed =
        policy.replace("\"version\": 2,", "\"version\": 2.0,").replace("[2,5]", "[2.0,5.0]");
    assert_eq!(pointed.len(), policy.len() + 6);
    forms.push(pointed.into());
    for form in forms {
        sandbox.write("saved.json", form);
        sandbox.run("export saved.json --out plain.json").ok();
        assert!(sandbox.read("plain.json") == policy);
    }
}

#[test]
fn a_setting_needs_no_quotes_or_brackets() {
    let load = |setting: &str| Config::load(None, &[setting.into()]).unwrap();
    for (typed, meant) in [
        ("train.steps=2e6", "train.steps=2000000"),
        ("agent.kind = reinforce", "agent.kind='reinforce'"),
        ("agent.hidden=8", "agent.hidden=[8]"),
        ("agent.hidden=8,4", "agent.hidden=[8, 4]"),
        ("agent.hidden=", "agent.hidden=[]"),
        ("env.inputs=error,age", "env.inputs=['error', 'age']"),
        ("traces.position=[px,3]", "traces.position=['px', 3]"),
        ("traces.where=event=move", "traces.where=['event=move']"),
        ("data.traces=2024", "data.traces='2024'"),
        ("data.traces=2024-01-31", "data.traces='2024-01-31'"),
        ("data.traces=a,b.csv", "data.traces='a,b.csv'"),
    ] {
        assert_eq!(load(typed), load(meant), "{typed}");
        assert_ne!(load(typed), Config::default(), "{typed}");
    }
}

#[test]
fn text_that_is_not_toml_gets_the_likely_remedy() {
    let sandbox = Sandbox::new();
    for (text, words) in [
        ("[agent]\nkind = “ppo”", ["line 2", "curly quotes"]),
        ("[data]\n\ntraces = \"C:\\Users\\me\"", ["line 3", "single quotes"]),
        ("[train]\nsteps = 1\nsteps = 2", ["line 3", "duplicate"]),
        ("version = 2\nnew_key = 1", ["line 1", "upgrade drgym"]),
    ] {
        sandbox.write("my.toml", text);
        sandbox.run("train my.toml").refused(&words);
    }
    sandbox.run("train walk.csv").refused(&["walk.csv", "--traces"]);
    sandbox.run("train .").refused(&["a folder", "--traces"]);
}

#[test]
fn flags_win_over_the_file_whose_paths_start_from_its_own_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("set/up.toml", format!("data.traces = '../walk.csv'\ntraces.hz = 10\n{TINY}"));
    sandbox.run("train set/up.toml --out run --hz 15 --set env.tolerance=0.3").ok();
    let policy = sandbox.json("run/policy.json");
    assert_eq!((policy["hz"].as_f64(), policy["tolerance"].as_f64()), (Some(15.0), Some(0.3)));
}
