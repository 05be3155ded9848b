import pytest

from tests.support.files import complaint, site_from, write


def test_defaults_and_paths_from_the_files_folder(tmp_path):
    site = site_from(tmp_path, "id: 007\nbuses: {a: {type: rtu, port: tty}}\nhomeassistant: {enabled: false}")
    assert (site.id, site.state_dir, site.buses["a"].port) == (
        "007",
        tmp_path / "state",
        str(tmp_path / "tty"),
    )
    assert (site.mqtt.host, site.http, site.homeassistant, site.sparkplug) == ("localhost", None, None, None)


def test_state_dir_comes_from_the_file_then_from_systemd(tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", f"{tmp_path}/one:{tmp_path}/two")
    assert site_from(tmp_path, "id: a").state_dir == tmp_path / "one"
    assert site_from(tmp_path, "id: a\nstate_dir: own").state_dir == tmp_path / "own"


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_the_protocol_needs_no_quotes(tmp_path, protocol):
    assert site_from(tmp_path, f"id: a\nmqtt: {{protocol: {protocol}}}").mqtt.protocol == protocol


def test_certificates_are_found_from_the_files_folder(tmp_path):
    ca = write(tmp_path, "ca.pem", "")
    assert site_from(tmp_path, "id: a\nmqtt: {tls: {ca: ca.pem}}").mqtt.tls.ca == ca


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("mqqt: {}", "mqqt: unknown key; did you mean 'mqtt'?"),
        ("_env_file: x", "_env_file: unknown key"),
        ("http:", "http: expected a mapping"),
        ("mqtt: {tls: true}", "mqtt.tls: expected a mapping of `key: value`, with keys among ca, cert, key"),
        ("state_dir:", "state_dir: expected a path"),
        ("mqtt: {password_file: ~/secret}", "mqtt.password_file: expected a path"),
        ("mqtt: {tls: {cret: x}}", "mqtt.tls.cret: unknown key; did you mean 'cert'?"),
        ("mqtt: {tls: {ca: absent.pem}}", "mqtt.tls.ca: absent.pem is not a readable file"),
        ("mqtt: {tls: {key: relay.yaml}}", "mqtt.tls.key: a key needs its `cert`"),
        ("mqtt: {port: 70000}", "mqtt.port: expected at most 65535"),
        ("mqtt: {host: 'localhost:1883'}", "mqtt.host: expected a host name"),
        ("mqtt: {prefix: a/+}", "mqtt.prefix: expected topic levels"),
        ("mqtt: {prefix: a/}", "mqtt.prefix: expected topic levels"),
        ("mqtt: {prefix: $SYS}", "mqtt.prefix: expected topic levels"),
        ("homeassistant: {prefix: '#'}", "homeassistant.prefix: expected topic levels"),
        ("sparkplug: {group: a/b}", "sparkplug.group: expected one topic level"),
        ("http: {listen: 8080}", "http.listen: expected an address and a port"),
        ("buses: [a]", "buses: expected a mapping"),
        ("buses: {a: {type: rtuu}}", "buses.a.type: not a type of bus; did you mean 'rtu'?"),
        ("buses: {a: {type: tcp}}", "buses.a.host: this key is required"),
        ("buses: {a: {type: tcp, host: localhost, baud: 1}}", "buses.a.baud: unknown key"),
        ("buses: {a: {type: rtu, port: x, timeout: 0}}", "buses.a.timeout: expected a duration of at least"),
        ("buses: {a: {type: rtu, port: x, data_bits: 7}}", "buses.a.data_bits: RTU needs 8"),
        (
            "buses: {a: {type: tcp, host: LocalHost}, b: {type: rtu_over_tcp, host: 127.0.0.1, port: 502}}",
            "buses.b.host: bus 'a' already uses 127.0.0.1:502",
        ),
    ],
)
def test_mistakes(tmp_path, line, expected):
    assert complaint(site_from, tmp_path, f"id: a\n{line}").startswith(f"site.yaml:2: {expected}")


def test_two_names_of_one_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "tty")
    text = "id: a\nbuses:\n  a: {type: rtu, port: tty}\n  b: {type: ascii, port: by-id}"
    assert "site.yaml:4: buses.b.port: bus 'a' already uses" in complaint(site_from, tmp_path, text)


def test_all_mistakes_come_at_once(tmp_path):
    text = """
        id: Station
        buses:
          a: {type: rtu, port: tty, parity: evne}
        devices:
          one: {bus: a, unit: 1, profile: relay.yaml, allow: [x]}
          two: {bus: a, unit: 1, profile: relay.yaml}
        """
    places = [line.split(": ")[:2] for line in complaint(site_from, tmp_path, text).splitlines()]
    assert places == [
        ["site.yaml:1", "id"],
        ["site.yaml:3", "buses.a.parity"],
        ["site.yaml:5", "devices.one.allow"],
        ["site.yaml:6", "devices.two.unit"],
    ]


@pytest.mark.parametrize(
    ("zone", "ending"), [("Berlin", "did you mean 'Europe/Berlin'?"), ("CEST", "or UTC")]
)
def test_only_a_place_is_suggested_as_a_zone(tmp_path, zone, ending):
    device = f"{{bus: a, unit: 1, profile: relay.yaml, timezone: {zone}}}"
    site = f"id: a\nbuses: {{a: {{type: rtu, port: tty}}}}\ndevices: {{d: {device}}}"
    assert complaint(site_from, tmp_path, site).endswith(ending)
