// Submits a study and prints its draws as JSON lines, as they are made. See README.md.

import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { parseArgs, promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import { parse } from "csv-parse/sync";

const USAGE = "usage: node client.js STUDY.toml QUANTITIES.csv [--request-id ID]";
const PROTOS = fileURLToPath(new URL("../../protos", import.meta.url));
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\]):\d+$/;
const PASSING = [grpc.status.UNAVAILABLE, grpc.status.CANCELLED, grpc.status.DEADLINE_EXCEEDED];
const CALL_MS = 60_000;
const CALL_TRIES = 10;
const PAUSE_MS = 1000;

const { v1 } = grpc.loadPackageDefinition(
  protoLoader.loadSync("porecal/v1/studies.proto", {
    includeDirs: [PROTOS],
    keepCase: true,
    defaults: true,
    enums: String,
  }),
).porecal;

class Studies {
  constructor({ PORECAL_SERVER: server, PORECAL_TOKEN: token, PORECAL_CA: ca }) {
    if (!server) throw new Error("set PORECAL_SERVER to the host:port of `studies`");
    // Checked here, since gRPC's own complaint would quote the token.
    if (!/^[ -~]+$/.test(token?.trim() ?? "")) throw new Error("set PORECAL_TOKEN, in ASCII");
    const isLocal = LOOPBACK.test(server);
    // The token never leaves this machine in clear text.
    const credentials =
      isLocal && !ca
        ? grpc.credentials.createInsecure()
        : grpc.credentials.createSsl(ca ? readFileSync(ca) : null);
    this.stub = new v1.StudyService(server, credentials, {
      "grpc.keepalive_time_ms": 30_000,
      "grpc.max_reconnect_backoff_ms": 2000,
      "grpc.enable_http_proxy": isLocal ? 0 : 1,
    });
    this.metadata = new grpc.Metadata();
    this.metadata.set("authorization", `Bearer ${token.trim()}`);
  }

  /** For calls that are safe to repeat. */
  async call(method, request) {
    const rpc = promisify(this.stub[method]).bind(this.stub);
    for (let tries = 1; ; tries++) {
      try {
        return await rpc(request, this.metadata, { deadline: Date.now() + CALL_MS });
      } catch (error) {
        if (!PASSING.includes(error.code) || tries === CALL_TRIES) throw error;
        await sleep(PAUSE_MS);
      }
    }
  }

  /** Every batch of draws once, however often the connection drops. */
  async *samples(id) {
    let cursor = "";
    for (;;) {
      try {
        for await (const reply of this.stub.StreamSamples({ id, cursor }, this.metadata)) {
          yield reply;
          cursor = reply.cursor;
        }
        return;
      } catch (error) {
        if (!PASSING.includes(error.code)) throw error;
        console.error(`resuming after: ${error.message}`);
        await sleep(PAUSE_MS);
      }
    }
  }
}

/** The table has a column `name`, and columns named as the fields of Quantities. */
function readSpecimens(file) {
  const fields = v1.Quantities.type.field.map((field) => field.name);
  const columns = (headings) => {
    for (const [index, heading] of headings.entries()) {
      // Protobuf would drop an unknown field without a word.
      if (!["name", ...fields].includes(heading) || headings.indexOf(heading) !== index) {
        throw new Error(`${file}: column '${heading}': use name, ${fields.join(", ")}, each once`);
      }
    }
    return headings;
  };
  const rows = parse(readFileSync(file), { columns, bom: true, trim: true, skipEmptyLines: true });
  return rows.map(({ name, ...cells }, row) => {
    const quantities = {};
    for (const [field, text] of Object.entries(cells).filter(([, text]) => text !== "")) {
      quantities[field] = Number(text);
      if (!Number.isFinite(quantities[field])) {
        throw new Error(`${file}: row ${row + 1} has ${field} = '${text}': give a number`);
      }
    }
    return { name: name || `specimen ${row + 1}`, quantities };
  });
}

function printDraws({ wave, batch }) {
  const lines = batch.draws.map(({ ensemble, walker, step, warmup, values }) => {
    const named = Object.fromEntries(batch.parameter_names.map((name, i) => [name, values[i]]));
    return `${JSON.stringify({ wave, ensemble, walker, step, warmup, values: named })}\n`;
  });
  return promisify(process.stdout.write).call(process.stdout, lines.join(""));
}

async function main() {
  const { values: options, positionals } = parseArgs({
    options: { "request-id": { type: "string" } },
    allowPositionals: true,
  });
  if (positionals.length !== 2) throw new Error(USAGE);
  const [studyFile, tableFile] = positionals;
  const definition = {
    display_name: basename(studyFile, ".toml"),
    study_toml: readFileSync(studyFile, "utf8"),
    specimens: readSpecimens(tableFile),
  };
  // The same files give the same id, so a second run joins the first one's study.
  const request_id =
    options["request-id"] || createHash("sha256").update(JSON.stringify(definition)).digest("hex");

  const studies = new Studies(process.env);
  try {
    const { id, wave_count } = (await studies.call("CreateStudy", { definition, request_id })).study;
    console.error(`study ${id}: the posterior is wave ${wave_count}, without its warm-up`);
    for await (const reply of studies.samples(id)) await printDraws(reply);

    // The stream also ends when a study fails, and its draws are then no posterior.
    const { study } = await studies.call("GetStudy", { id });
    if (study.state !== "STATE_SUCCEEDED") {
      throw new Error(`study ${id} ended as ${study.state}. ${study.error}`.trim());
    }
    for (const warning of study.warnings) console.error(`warning: ${warning}`);
    console.error(`converged: ${study.converged ? "yes" : "NO"}`);
  } finally {
    studies.stub.close();
  }
}

main().catch((error) => {
  console.error(`error: ${error.message}`);
  process.exitCode = 1;
});
