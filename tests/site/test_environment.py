import pytest

from tests.support.files import complaint, site_from, write

SITE = """
    id: a
    mqtt: {host: localhost, username: gateway, password_file: absent}
    buses: {rs485: {type: rtu, port: tty, baud: 9600}}
    devices: {feeder: {bus: rs485, unit: 1, profile: relay.yaml}}
    """


@pytest.mark.parametrize("password", ["0123", "1e3", "null", "true", '{"a": 1}', "[1]", '"x"'])
def test_a_password_stays_text_and_replaces_the_file(tmp_path, monkeypatch, password):
    monkeypatch.setenv("GATEWAY_MQTT__PASSWORD", password)
    mqtt = site_from(tmp_path, SITE).mqtt
    assert (mqtt.username, mqtt.password.get_secret_value()) == ("gateway", password)


def test_any_key_can_be_overridden(tmp_path, monkeypatch):
    write(tmp_path, "secret", "x")
    for name, text in {
        "ID": "42",
        "MQTT__PASSWORD_FILE": "secret",
        "MQTT__PORT": "8883",
        "MQTT__HOST": "",
        "HTTP__LISTEN": "127.0.0.1:9000",
        "BUSES__RS485__BAUD": "38400",
        "DEVICES__FEEDER__ALLOW": '["acknowledge"]',
    }.items():
        monkeypatch.setenv(f"GATEWAY_{name}", text)
    site = site_from(tmp_path, SITE)
    assert (site.id, site.mqtt.host, site.mqtt.port, site.http.address[1]) == ("42", "localhost", 8883, 9000)
    assert (site.buses["rs485"].baud, site.devices["feeder"].allowed) == (38400, ("acknowledge",))


@pytest.mark.parametrize(
    "name", ["GATEWAY_INTERFACE", "GATEWAY_PORT", "GATEWAY_MQTT_PORT", "GATEWAY_OTHER__KEY"]
)
def test_unrelated_variables_are_left_alone(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "CGI/1.1")
    assert site_from(tmp_path, "id: a").id == "a"


@pytest.mark.parametrize("name", ["GATEWAY_MQTT", "GATEWAY_HTTP"])
def test_a_whole_section_must_be_json(tmp_path, monkeypatch, name):
    monkeypatch.setenv(name, "on")
    assert complaint(site_from, tmp_path, "id: a").startswith("the environment: ")


def test_a_mistake_names_the_variable_but_not_its_value(tmp_path, monkeypatch):
    monkeypatch.setenv("GATEWAY_MQTT__PASWORD", "hunter2")
    assert complaint(site_from, tmp_path, "id: a") == (
        "the environment: GATEWAY_MQTT__PASWORD: unknown key; did you mean 'password'?"
    )
