//! Loss in logs of round trips, from sequence numbers, statuses and the logs' own summaries.

use drgym_link::{LogOptions, RoundTrips};

use crate::log::{assert_reads, read_with};

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn read(bytes: impl AsRef<[u8]>) -> RoundTrips {
    read_with(bytes, &LogOptions::default()).unwrap()
}

fn answers(log: &RoundTrips) -> Vec<f64> {
    log.probes.iter().filter_map(|probe| probe.rtt_ms).collect()
}

fn mean(log: &RoundTrips) -> f64 {
    answers(log).iter().sum::<f64>() / answers(log).len() as f64
}

#[test]
fn the_logs_of_common_tools_give_their_known_counts() {
    for (name, probes, answered) in [
        ("win_ja.txt", 36, 33),
        ("rtt_zero_lost.csv", 38, 35),
        ("ping_joined_lines.txt", 60, 60),
        ("irtt_stall.txt", 38, 38),
        ("tcping.txt", 36, 33),
        ("rtt_host_column.csv", 35, 35),
        ("fping.txt", 38, 35),
        ("irtt.json", 38, 35),
    ] {
        let log = read(fixture(name));
        assert_eq!(
            (log.probes.len(), answers(&log).len(), log.doubts.len()),
            (probes, answered, 0),
            "{name}"
        );
    }
    assert_eq!(
        answers(&read(fixture("irtt_stall.txt"))).iter().filter(|&&ms| ms == 1200.0).count(),
        3
    );
    assert!((mean(&read(fixture("tcping.txt"))) - 25.1).abs() < 0.05);
    assert!((mean(&read(fixture("rtt_host_column.csv"))) - 23.0).abs() < 1e-9);
    assert_eq!(answers(&read(fixture("irtt.json"))), answers(&read(fixture("fping.txt"))));
}

#[test]
fn the_text_and_the_json_of_one_run_of_irtt_agree() {
    let [text, json] =
        ["txt", "json"].map(|ending| read(fixture(&format!("irtt_loopback.{ending}"))));
    assert_eq!((text.probes.len(), text.doubts.len()), (4, 0));
    assert!(answers(&text).iter().zip(answers(&json)).all(|(a, b)| (a - b).abs() < 0.001));
    assert!((json.probes[3].seconds - 0.3).abs() < 0.03, "{json:?}");
}

#[test]
fn translated_unix_ping_keeps_its_losses_and_drops_its_duplicates() {
    for (reply, duplicate, summary) in [
        (
            "64 bajtů od ::1: pořadí=N TTL=64 čas=12,5 ms",
            " (DUPL!)",
            "5 paketů odesláno, 2 přijato, 60% ztráta paketů, čas 800 ms",
        ),
        (
            "64 バイト応答 送信元 ::1: icmp_seq=N ttl=64 時間=12.5ミリ秒",
            " (重複!)",
            "送信パケット数 5, 受信パケット数 2, 60% パケット損失, 時間 800ミリ秒",
        ),
        (
            "64 字节，来自 ::1: icmp_seq=N ttl=64 时间=12.5 毫秒",
            " （重复！）",
            "已发送 5 个包， 已接收 2 个包, 60% packet loss, time 800ms",
        ),
        (
            "64 байтів з ::1: номер_icmp=N ttl=64 час=12,5 мс",
            " (ДУБ!)",
            "передано 5 пакетів, отримано 2, 60% втрачено, час 800мс",
        ),
    ] {
        let [second, fourth] = ["2", "4"].map(|number| reply.replace('N', number));
        let text = format!(
            "PING ::1(::1) 56\n{second}\n{second}{duplicate}\nOd ::2: pořadí=3 Časový limit\n{fourth}\n{summary}"
        );
        assert_reads(text, 0.2, &[None, Some(12.5), None, Some(12.5), None]);
    }
}

#[test]
fn windows_ping_is_read_in_its_own_code_page() {
    for (code_page, opening, reply, failure, summary) in [
        (
            "shift_jis",
            "::1 に ping を送信しています 32 バイトのデータ:",
            "::1 からの応答: 時間 =22ms",
            "要求がタイムアウトしました。",
            "パケット数: 送信 = 4、受信 = 2、損失 = 2 (50% の損失)、",
        ),
        (
            "gbk",
            "正在 Ping 192.0.2.1 具有 32 字节的数据:",
            "来自 192.0.2.1 的回复: 字节=32 时间=22ms TTL=55",
            "请求超时。",
            "数据包: 已发送 = 4，已接收 = 2，丢失 = 2 (50% 丢失)，",
        ),
        (
            "big5",
            "Ping 192.0.2.1 (使用 32 位元組的資料):",
            "回覆自 192.0.2.1: 位元組=32 時間=22ms TTL=55",
            "要求等候逾時。",
            "封包: 已傳送 = 4，已收到 = 2, 已遺失 = 2 (50% 遺失)，",
        ),
        (
            "euc-kr",
            "Ping 192.0.2.1 32바이트 데이터 사용:",
            "192.0.2.1의 응답: 바이트=32 시간=22ms TTL=55",
            "요청 시간이 만료되었습니다.",
            "패킷: 보냄 = 4, 받음 = 2, 손실 = 2 (50% 손실),",
        ),
        (
            "ibm866",
            "Обмен пакетами с 192.0.2.1 по с 32 байтами данных:",
            "Ответ от 192.0.2.1: число байт=32 время=22мс TTL=55",
            "Превышен интервал ожидания для запроса.",
            "Пакетов: отправлено = 4, получено = 2, потеряно = 2",
        ),
        (
            "windows-1251",
            "Обмен пакетами с ::1 по с 32 байтами данных:",
            "Ответ от ::1: время=22мс",
            "Общий сбой.",
            "Пакетов: отправлено = 4, получено = 2, потеряно = 2",
        ),
    ] {
        let start = format!("{opening}\r\n{failure}\r\n{reply}\r\n{reply}\r\n{failure}\r\n");
        for text in [format!("{start}\r\n192.0.2.1 Ping:\r\n    {summary}\r\n"), start] {
            let (bytes, ..) =
                encoding_rs::Encoding::for_label(code_page.as_bytes()).unwrap().encode(&text);
            for bytes in [&bytes, text.as_bytes()] {
                assert_reads(bytes, 1.0, &[None, Some(22.0), Some(22.0), None]);
            }
        }
    }
}

const REPLY: &str = "Reply from 192.0.2.1: bytes=32 time=9ms TTL=57\n";

#[test]
fn a_summary_settles_what_an_unclear_line_is_and_may_come_in_mid_run() {
    let sum = |sent, received| {
        format!(
            "Ping statistics for 192.0.2.1:\nPackets: Sent = {sent}, Received = {received}, Lost = {}\n",
            sent - received
        )
    };
    let unclear = format!("{REPLY}Aikakatkaisu\n{REPLY}");
    assert_reads(unclear.clone() + &sum(3, 2), 1.0, &[Some(9.0), None, Some(9.0)]);
    assert_reads(unclear.clone() + &sum(2, 2), 1.0, &[Some(9.0); 2]);
    assert!(read(unclear).doubts[0].contains("line 2"));
    assert_reads(
        [REPLY, &sum(1, 1), "Control-Break\n", REPLY, &sum(2, 2)].concat(),
        1.0,
        &[Some(9.0); 2],
    );
}

#[test]
fn a_log_that_disagrees_with_its_summary_is_doubted() {
    let unix = |seq| format!("64 bytes from ::1: icmp_seq={seq} ttl=64 time=5 ms\n");
    let fping = |seq| format!("a : [{seq}], 64 bytes, 1.5 ms (1.5 avg, 0% loss)\n");
    for text in [
        unix(1) + &unix(3) + "3 packets transmitted, 3 received, 0% packet loss, time 2000ms",
        REPLY.repeat(2) + "Packets: Sent = 9, Received = 9, Lost = 0 (0% loss),",
        fping(0) + &fping(1) + "a : xmt/rcv/%loss = 5/4/20%, min/avg/max = 1/1/1",
        "seq=0 rtt=1ms\nseq=1 rtt=1ms\npackets sent/received: 5/5 (0.00% loss)".to_owned(),
        "Sondierung a - offen - Zeit=2ms\nSondierung a - keine Antwort - Zeit=2000ms\n1 successful, 1 failed.".to_owned(),
    ] {
        let log = read(&text);
        assert!(log.doubts.concat().contains("the summary on line 3"), "{text}");
        assert!(log.warnings.concat().contains(&log.doubts[0]));
    }
    assert!(
        read(unix(1) + "64 bytes from ::1: icmp_seq=2 ttl=64 ti\n" + &unix(3)).doubts[0]
            .contains("line 2")
    );
}

#[test]
fn a_table_shows_loss_by_a_status_a_flag_a_zero_or_a_gap() {
    for (name, good, bad) in [
        ("status", "Success,20", "1,TimedOut,0"),
        ("Result", "OK,20", "1,No response,2000"),
        ("status_code", "0,20", "1,11010,0"),
        ("status", "Erfolg,20", "1,Zeitüberschreitung,-1"),
        ("success", "1,20", "1,0,1000"),
        ("lost", "false,20", "1,true_up,1000"),
        ("error", ",20", "1,no route,3"),
        ("note", "a,20", "1,a,0"),
    ] {
        let text = format!("t,{name},rtt_ms\n0,{good}\n{bad}\n2,{good}\n");
        assert_reads(text, 1.0, &[Some(20.0), None, Some(20.0)]);
    }
    let gaps = [Some(5.0), Some(6.0), None, None, Some(7.0), Some(8.0)];
    assert_reads("seq,rtt_ms\n65534,5\n65535,6\n2,7\n3,8\n", 1.0, &gaps);
    assert_reads("t,icmp_seq,rtt\n0,1,5ms\n2,2,6 ms\n8,5,0.007s\n10,6,8ms\n", 2.0, &gaps);
    assert_reads("seq,rtt_ms\n1,5\n2,5\n4,5\n3,5\n5,5\n1,5\n2,5\n", 1.0, &[Some(5.0); 7]);
    assert!(read("t,status,rtt_ms\n0,ok,5\n1,ok,5\n2,hmm,9\n").doubts[0].contains("hmm"));
}

#[test]
fn a_log_of_two_hosts_asks_which_and_the_answer_works() {
    let fping = |seq| {
        format!(
            "a.example : [{seq}], 64 bytes, 25 ms (25 avg, 0% loss)\nb.example : [{seq}], 64 bytes, 175 ms (175 avg, 0% loss)\n"
        )
    };
    let ping = |host, ms| {
        format!(
            "PING {host} (::1) 56\n::1: icmp_seq=1 ttl=9 time={ms} ms\n::1: icmp_seq=2 ttl=9 time={ms} ms\n"
        )
    };
    for bytes in [
        fixture("rtt_two_hosts.csv"),
        (fping(0) + &fping(1)).into(),
        (ping("a", 25) + &ping("b", 175)).into(),
    ] {
        let mut options = LogOptions::default();
        let message = read_with(&bytes, &options).unwrap_err();
        options.read.filters = vec![message.split_once("--where ").unwrap().1.to_owned()];
        assert!((mean(&read_with(&bytes, &options).unwrap()) - 25.0).abs() < 1.0, "{message}");
    }
}

#[test]
fn a_spreadsheets_error_is_no_comment() {
    assert!(read_with("t,rtt_ms\n0,5\n#WERT!,6\n2,7\n", &LogOptions::default()).is_err());
    for text in ["t,rtt_ms\n0,5\n#DIV/0!,6\n2,7\n", "rtt_ms,t\n5,0\n#DIV/0!,1\n7,2\n"] {
        let message = read_with(text, &LogOptions::default()).unwrap_err();
        assert!(message.contains("line 3") && message.contains("#DIV/0!"), "{message}");
    }
}
