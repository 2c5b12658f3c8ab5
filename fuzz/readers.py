"""Coverage-guided fuzzing of every reader. From the project's root:

    pip install atheris
    python -m fuzz.readers CORPUS_FOLDER -max_total_time=300

Further options are libFuzzer's. The folder is seeded with a sample of each dialect and export.
"""

import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["phylodb.formats"]):
    from fuzz.properties import check

from phylodb.formats.reading import parse
from phylodb.formats.writing import render
from tests.formats.dialect_samples import SAMPLES

# Regular expressions give the fuzzer no guidance, so it is told their words.
_WORDS = """
    #H1 #H2 #R1 #LGT1 #1 ##H1 :::0.5 :1e-3 NaN [&R] [&U] [&W [&gamma=0.3] [&phylodb=roots]
    [&phylodb=directed] topologySupport= {a,b} '' ),( ); #NEXUS begin trees networks translate
    taxlabels utree end; -> -- subgraph strict dir=none view rooted semidirected from to network
    weight directed fixed comments from_name to_name sep= newick admix label vertex MIG ROOT
"""


def main() -> None:
    corpus = Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    seeds = {name: text for name, (_, text, _) in SAMPLES.items()}
    network = parse("[&U]((a:1,(b)#H1[&x=1]:::0.4),(#H1,'c d'))r:1;")
    for to in ("nexus", "edges", "dot", "graphml", "json"):
        seeds[f"exported-{to}"] = "".join(render([network] * 2, to=to))
    for name, text in seeds.items():
        (corpus / name).write_bytes(b"\xff" + text.encode())
    words = corpus.with_name(corpus.name + ".dict")
    words.write_text("".join(f'"{word}"\n' for word in _WORDS.split()))
    defaults = [f"-dict={words}", f"-artifact_prefix={corpus}-", "-max_len=2000", "-timeout=10"]
    atheris.Setup([sys.argv[0], *defaults, *sys.argv[1:]], check)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
