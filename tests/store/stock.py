"""A small database of simulated data with something of everything, and all that it answers."""

import json
import random

from phylodb.results import as_json
from phylodb.store.tables.blocks import read_blocks, rewrite_block
from tests.networks import random_network, with_values

AWKWARD = "O'Brien\"; DROP TABLE sample; -- %s :x \\N \t\x1b[2J\u2028\n犬🧬"
TAXON = "it's; DELETE FROM topology -- \\"
QUERY = "((a,(b)#H1),(#H1,c),d);"
KEY_WORDS = "simulated"

_NEXUS = """#NEXUS
begin trees;
translate 1 a, 2 b, 3 c, 4 d;
tree one [&lnP=-12.5] = [&U] [&W 0.1] ((1:0.1,2:1e-3),3,4);
tree two [&lnP=-inf] = [&U] [&W 0.7] ((1,(2)#H1:1::0.3),(#H1,3),4);
end;
"""


def newick_lines(seed, count):
    rng = random.Random(seed)
    networks = (random_network(rng, 5, rng.randrange(3)) for _ in range(count))
    return [with_values(network, rng).newick + "\n" for network in networks]


def fill_collections(db, folder):
    lines = newick_lines(1, 120)
    first, second, nexus = folder / "first.nwk", folder / "second.nwk", folder / "weighted.nex"
    first.write_text("".join(lines[:60]))
    second.write_text("".join(lines[40:90]) + QUERY)
    nexus.write_text(_NEXUS)
    db.import_files([first, second], "posterior", burnin=5)
    db.import_files(nexus, AWKWARD, taxon_map={"d": TAXON})
    db.import_files(["((a,b),((c)#H1,#H1));", QUERY], "popped", pop_bubbles=True)
    first.write_text("".join(lines[:60] + lines[90:]))
    db.import_files(first, "posterior")


def fill_archive(db):
    archive, signed = db.archive, {"curator": AWKWARD, "reason": AWKWARD}
    archive.add_synonyms({"alpha": "a"}, **signed)
    details = {"notes": AWKWARD, "metadata": {AWKWARD: AWKWARD}, "tags": [KEY_WORDS]}
    archive.add(QUERY.replace("a", "alpha"), title=AWKWARD, year=2020, **details, **signed)
    archive.revise("PN000001", "((a,b),(c,d));", title="A simulated tree", **signed)
    archive.promote("posterior", title="A simulated topology", **signed)
    archive.add("((x,y),z);", title="Withdrawn", **signed)
    archive.retract("PN000003", **signed)


def fill(db, folder):
    fill_collections(db, folder)
    fill_archive(db)


def answers(db):
    """As JSON, so that a failed comparison shows where two databases differ."""
    found = {"collections": db.collections(), "entries": db.archive.list()}
    for name in [collection.name for collection in db.collections()]:
        networks = list(db.networks(name))
        found[name] = {
            "samples": list(db.samples(name)),
            "provenance": db.provenance(name),
            "networks": networks,
            "summaries": [
                db.summary(name, view=view, mixed_taxa=True) for view in ("rooted", "semidirected")
            ],
            "topologies": db.topologies(name),
            "find": [db.find(networks[0], by=by, view="rooted") for by in ("key", "mu", "nested")],
            "near": db.near(networks[:3], 20, collection=name),
        }
    for accession in [f"PN{number + 1:06}" for number in range(db.status().entries)]:
        history = db.archive.history(accession)
        found[accession] = [history, db.archive.show(accession), db.archive.show(accession + ".1")]
    found["synonyms"] = db.archive.synonyms(history=True)
    found["search"] = db.archive.search(KEY_WORDS)
    return json.loads(json.dumps(as_json(found)), parse_constant=str)


def execute(db, statement):
    """Changes the database behind phylodb's back."""
    with db.server.transaction() as connection:
        return connection.exec_driver_sql(statement.replace("%", "%%")).rowcount


def change_sample(db, column, change, position=70):
    """Changes a packed column of the first chain's sample, and leaves its checksum as it was."""
    with db.writing() as connection:
        (block,) = read_blocks(connection, 1, start=position, stop=position + 1)
        strings = block.strings(column)
        strings[position - block.position] = change(strings[position - block.position])
        rewrite_block(connection, 1, block.with_strings(**{column: strings}))
