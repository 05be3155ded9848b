"""What manuals call our columns, types, tables and orders."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower-case ASCII, with `ä` as `ae` and `é` as `e`."""
    text = unicodedata.normalize("NFC", text).casefold()
    return unicodedata.normalize("NFKD", text.translate(_SPELT_OUT)).encode("ascii", "ignore").decode()


def squeeze(text: str) -> str:
    """Only its letters and digits: the form in which the tables below are looked up."""
    return re.sub(r"[^a-z0-9]", "", plain(text))


def _by_spelling(**spellings: str) -> dict[str, str]:
    return {other: word for word, others in spellings.items() for other in [squeeze(word), *others.split()]}


_SPELT_OUT = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "æ": "ae", "ø": "oe", "œ": "oe", "ł": "l", "đ": "d"}
    | {"φ": "phi", "ϕ": "phi", "δ": "delta", "\u03bc": "u", "\u2013": " ", "\u2014": " "}
)

COLUMNS = _by_spelling(
    name="pointname point tag tagname signal signalname parameter parametername registername variable "
    "bezeichnung",
    address="addr register reg registeraddress modbusaddress startaddress adresse registeradresse",
    modicon="",
    table="registertype regtype objecttype tabelle registertyp",
    function="fc functioncode funktionscode",
    type="datatype format dataformat typ datentyp",
    count="words registers numberofregisters registercount anzahl",
    order="byteorder wordorder endian endianness",
    mask="bitmask maske",
    bit="bitnumber bitno",
    scale="scaling factor scalefactor scalingfactor multiplier resolution faktor skalierung aufloesung",
    offset="",
    unit="units uom einheit",
    description="desc beschreibung",
    group="gruppe",
    values="enum",
    invalid="",
    deadband="",
    event="",
    ack="",
    counter="",
    layout="",
    zone="",
)

# Columns that would make values wrong if they were ignored, and that we cannot read without a guess.
UNCLEAR_COLUMNS = {
    **dict.fromkeys(
        ("gain", "divisor", "divider", "decimals", "exponent", "sf", "teiler"),
        ("scale", "could multiply or divide; give the factor in a column `scale`"),
    ),
    **dict.fromkeys(
        ("signed", "sign", "swap", "wordswap", "byteswap"),
        ("", "say this in the columns `type` and `order`, and remove this one"),
    ),
    **dict.fromkeys(("limits", "fields"), ("", "this needs a YAML profile")),
}

TYPES = _by_spelling(
    bit="bool boolean",
    u16="uint16 uint word unsigned16 ushort unsignedshort uint16t",
    i16="int16 int s16 sint16 signed16 short signedshort int16t",
    u32="uint32 udint dword unsigned32 uint32t",
    i32="int32 dint s32 sint32 signed32 int32t",
    u64="uint64 ulint lword qword unsigned64 uint64t",
    i64="int64 lint s64 sint64 signed64 int64t",
    f32="float float32 real real32 single",
    f64="double float64 lreal real64",
    string="str ascii text",
    epoch_s="",
    epoch_ms="",
    datetime="",
)

TABLES = _by_spelling(
    coil="coils 0x fc1 fc01",
    discrete="discreteinput discreteinputs di 1x fc2 fc02",
    holding="holdingregister holdingregisters hr 4x fc3 fc03",
    input="inputregister inputregisters ir 3x fc4 fc04",
    diagnostic="",
    identification="",
)

ORDERS = _by_spelling(abcd="big bigendian", cdab="wordswap wordswapped", badc="byteswap byteswapped", dcba="")

BOOLEANS = _by_spelling(true="yes y x 1 wahr ja", false="no n 0 falsch nein")
