// Eclipse Tahu's codec behind a pipe: a line of JSON in, a line of JSON out.
const tahu = require("sparkplug-payload").get("spBv1.0");

// JSON.stringify would round a 64-bit integer, so its digits go as marked text.
const spelled = (_, value) => (value && value.__isLong__ ? { long: value.toString() } : value);

require("readline")
  .createInterface({ input: process.stdin })
  .on("line", (line) => {
    const { decode, encode } = JSON.parse(line);
    const answer = encode
      ? Buffer.from(tahu.encodePayload(encode)).toString("hex")
      : tahu.decodePayload(Buffer.from(decode, "hex"));
    console.log(JSON.stringify(answer, spelled));
  });
