"""One made-up file in each dialect. All but the last few hold the network NETWORK."""

NETWORK = "((A,(B)#H1:::0.7),(#H1:::0.3,C));"
TREE = "((A,B),C);"

PHYLONET_LOG = f"""\
$ java -jar PhyloNet.jar run.nex
MCMC_SEQ -cl 4000 -bl 1000 -sf 1000 (locus1, locus2)
----------------------- Logger: -----------------------
Iteration;    Posterior;  ESS;    Likelihood;    Prior;  ESS;    #Reticulation
1;    -95.5;    0.0;    -90.0;   -5.5;    0.0;    0;     0.2 sec/sample;
[0.04]{TREE}
2;    -90.1;    1.0;    -85.0;   -5.1;    1.0;    1;     0.2 sec/sample;
[0.03]((A:2.0,(B:1.0)I3#H1:1.0:0.02:0.7)I1:1.0,(I3#H1:1.0:2.5E-5:0.3,C:2.0)I2:1.0)I0;
3;    -88.0;    2.0;    -83.0;   -5.0;    2.0;    1;     0.2 sec/sample;
[0.02]{NETWORK}
----------------------- Summarization: -----------------------
Burn-in = 1000, Chain length = 3000, Sample size = 2, Acceptance rate = 0.2
Overall MAP = -88.0
{NETWORK}
         -------------- 95% credible set of topologies --------------
Rank = 0; Size = 2; Percent = 100.00; MAP = -88.0:{NETWORK} Ave=-89.5; {NETWORK}
/home/user/runs (done)
"""

PHYLONET_SEARCH = f"""\
InferNetwork_MPL (gt1, gt2) 1 -n 2 -di
Results after run #1
-20.5: {TREE}
Running Time (min): 0.1
===============================

Inferred Network #1:
{NETWORK}
Total log probability: -12.5
Visualize in Dendroscope : ((A,(B)#H1),(#H1,C));
Inferred Network #2:
{TREE}
Total log probability: -20.5
Visualize in Dendroscope : {TREE}
"""

SPECIES_NETWORK = """\
#NEXUS
Begin taxa; Dimensions ntax=3; Taxlabels A B C ; End;
Begin trees;
tree STATE_0 = (((A:2,(B:1)#H1:1)S1:1,(#H1[&gamma=0.3]:1,C:2)S2:1)S3:0.5);
tree STATE_2000 = (((A:2,(B[&Theta=0.01]:1)#H1[&Theta=0.02,gamma=0.7]:1):1,(#H1:1,C:2):1):0);
End;
"""

BACTER = """\
#NEXUS
Begin bacter; loci gene1:700; clonalframe ((1,2),3); conversion node1=1 node2=2; End;
Begin trees;
  Translate
    1 A,
    2 B,
    3 C
;
tree STATE_1000 = [&R] ((1:2,(2:1)#0:1)1:1,(3:1.5,#0[&conv=0, region={10,90}, locus="gene1", \
blockPosterior="{a:0.4}", relSize=0.11]:0.5):1.5)5:0;
End;
"""

MRBAYES = """\
#NEXUS
[ID: 123]
begin trees;
   translate 1 A, 2 'B b', 3 C, 4 D;
   tree tree_1 [p = 0.75, P = 0.75] = [&U] [&W 0.75] (1,2,(3,4));
   tree tree_2 [p = 0.25, P = 1.0] = [&U] [&W 1/4] (1,3,(2,4));
end;
"""

SNAQ_OUT = f"""\
{NETWORK} -Ploglik = 28.3
 Dendroscope: ((A,(B)#H1),(#H1,C));
 Elapsed time: 2.5 seconds in 2 successful runs
-------
List of estimated networks for all runs (sorted by log-pseudolik; the smaller, the better):
 {NETWORK}, with -loglik 28.3
 {TREE}, with -loglik 30.5
-------
"""

SNAQ_NETWORKS = f"""\
{NETWORK}, with -loglik 28.3 (best network found, remaining sorted by log-pseudolik; the smaller)
{TREE}, with -loglik -1
Problem found when optimizing branch lengths for some networks, left loglik as -1.
"""

PHYNEST_LOG = f"""\
PhyNEST: Phylogenetic Network Estimation using SiTe patterns
Starting Topology: (A,B,C);
(1/2) Estimated topology in this run: {NETWORK}
(2/2) Estimated topology in this run: {TREE}

-----Summary of the networks found
Run   Composite Likelihood    Network
1\t4.5e6         {NETWORK}
2\t4.6e6\t\t{TREE}

-----end of analysis
Best topology: {NETWORK}
"""

QPGRAPH = """\
# drift is not fitted yet
root  R
label A vA
label B vB
label C vC
edge  e1 R L
edge  e2 R M
edge  e3 L vA
edge  e4 M vC
admix X L M 70 30
edge  e5 X vB
"""

QPGRAPH_OUTPUT = """\
vertex R 0
vertex vA 0
label vA A
label vB B
label vC C
ledge e1 R L 0.01
redge e2 R M 0.02
ledge e3 L vA 0.03
ledge e4 M vC 0.04
admix X L M 0.7 0.3
ledge e5 X vB 0.05
"""

ADMIXTOOLS = """\
from\tto\ttype\tweight\tlow\thigh
R\tL\tedge\t0.01\tNA\tNA
R\tM\tedge\t0.02\tNA\tNA
L\tA\tedge\t0.03\tNA\tNA
M\tC\tedge\t0.04\tNA\tNA
L\tX\tadmix\t0.7\t0.6\t0.8
M\tX\tadmix\t0.3\t0.2\t0.4
X\tB\tedge\t0.05\tNA\tNA
"""

DOT = """\
// drawn by qpGraph
digraph G {
  label = "fit: 1.5"; node [shape=box]
  R -> {L M}
  subgraph cluster_1 { a [label="A"]; L -> a }
  L -> X [style=dotted, label="70%"];
  M -> X [gamma=0.3] /* the minor edge */
  X:s -> "B"; M -> C
  a -> C [style=invis]
}
"""

GRAPHML = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="d0" for="edge" attr.name="gamma" attr.type="double"/>
<key id="d1" for="node" attr.name="name" attr.type="string"/>
<graph edgedefault="directed">
<node id="0"><data key="d1">A</data></node><node id="B"/><node id="C"/>
<edge source="R" target="L"/><edge source="R" target="M"/>
<edge source="L" target="0"/><edge source="M" target="C"/>
<edge source="L" target="B"><data key="d0">0.7</data></edge><edge source="M" target="B"/>
</graph>
</graphml>
"""

JSON = """\
{"format": "phylodb-networks", "version": 1, "networks": [
{"view": "rooted", "names": ["A", "B", "C", "", "", ""], "edges": [{"parent": 3, "child": 4},
 {"parent": 3, "child": 5}, {"parent": 4, "child": 0}, {"parent": 5, "child": 2},
 {"parent": 4, "child": 1, "gamma": 0.7}, {"parent": 5, "child": 1, "gamma": 0.3}]}
]}
"""

NEXML = """\
<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- Two samples -->
<nex:nexml version="0.9" xmlns="http://www.nexml.org/2009" xmlns:nex="http://www.nexml.org/2009">
<otus id="taxa"><otu id="t1" label="A"/><otu id="t2" label="B"/><otu id="C"/></otus>
<trees id="trees" otus="taxa">
<network id="first">
<node id="r" root="true"/><node id="u"/><node id="v"/><node id="h"/>
<node id="a" otu="t1" label="n1"/><node id="b" otu="t2"/><node id="c" otu="C"/>
<edge source="r" target="u"/><edge source="r" target="v"/><edge source="u" target="a"/>
<edge source="u" target="h"><meta property="x:gamma" content="0.7"/></edge>
<edge source="v" target="h"/><edge source="h" target="b"/><edge source="v" target="c"/>
</network>
<tree id="second">
<node id="r"/><node id="u"/><node id="a" otu="t1"/><node id="b" otu="t2"/><node id="c" otu="C"/>
<rootedge target="r" length="0.5"/><edge source="r" target="u" length="1"/>
<edge source="u" target="a" length="2"/><edge source="u" target="b"/><edge source="r" target="c"/>
</tree>
</trees>
</nex:nexml>
"""

PHYLOXML = """\
<?xml version="1.0" encoding="UTF-8"?>
<phyloxml xmlns="http://www.phyloxml.org">
<phylogeny rooted="true"><name>A title</name>
<clade>
<clade branch_length="1" id_source="ab"><confidence type="bootstrap">89</confidence>
<clade id_source="a"><name>A</name><branch_length>2</branch_length></clade>
<clade id_source="b"><taxonomy><code>BEE</code><scientific_name>B</scientific_name></taxonomy>
</clade>
</clade>
<clade id_source="c"><sequence><name>a gene</name></sequence><name>C</name></clade>
</clade>
</phylogeny>
</phyloxml>
"""

ADMIXTURE_BAYES = """\
,descendant_sets,iteration,posterior,tree,layer
0,A-A.B-A.B.C-B-B.C-C,0,-12.5,w.a.w-c.0.c.2-c.0;0.1-0.2-3e-05-0.4-0.5-0.6-0.7;0.7,0
0,A-A.B.C-B-B.C-C,0,-99.5,w.c.1-c.0;0.1-0.2-0.3-0.4;,1
1,A-A.B-A.B.C-B-C,40,-11.5,c.0.w-c.0;0.1-0.2-0.3-0.4;,0
"""

BPP_CONTROL = """\
          seed = -1
  species&tree = 3  A  B  C
                    2  2  2   * individuals (at most)
#       ((A, B), C);
        ((A, (B)h[&phi=0.7,&tau-parent=no]) u, (h[tau-parent=no], C) v) r;  * the model (MSci)
       usedata = 1  * 0: prior only; 1: use the data
"""

BPP_OUTPUT = """\
Initial species tree: ((A,(B)h[&phi=0.5,tau-parent=no])u,(h[&phi=0.5,tau-parent=no],C)v)r;

Species tree network:
((A,(B)h[&phi=0.7,tau-parent=no])A,h,(h[&phi=0.3,tau-parent=no],C)v)r;

Species tree network with attributes (thetas and tau 95% HPD), and branch lengths (tau difference):
((A: 0.2, (B: 0.2)h[&height_95%_HPD={0.1, 0.3}, theta=0.4]: 0.0)A|h: 0.3, (h: 0.1, C: 0.3)v: 0.2)r;

Species tree network with taus and thetas:
((A #0.1, (B #0.2)h[&phi=0.7,tau-parent=no]:0.2 #0.4)A|h:0.2 #0.5, \
(h[&phi=0.3,tau-parent=yes]:0.2 , C #0.3)v:0.3 #0.6)r:0.5 #0.7;
"""

BPP_FAKE_TREE = """\
#NEXUS
BEGIN TREES;
\tUTREE 1 = ((A: 0.2, (B: 0.2, ghost_h :0.2)h[&height_95%_HPD={0.1, 0.3}, theta=0.4]: 0.0)u: 0.3, \
(h :0.3, C: 0.3)v: 0.2)r[&height_95%_HPD={0.4, 0.6}, theta=0.7];
END;
"""

BOTH = [NETWORK, TREE]
BARE = "((A,(B)#H1),(#H1,C));"

# name: the format, the text, and its networks.
SAMPLES = {
    "newick": ("newick", f"{NETWORK}\n{TREE}\n", BOTH),
    "phylonet-log": ("phylonet", PHYLONET_LOG, [TREE, NETWORK, NETWORK]),
    "phylonet-search": ("phylonet", PHYLONET_SEARCH, BOTH),
    "phylonet-block": (
        "nexus",
        "#NEXUS\nBEGIN NETWORKS;\nNetwork n = ((A,(B)x#1:0::0.7),(C,x#1:0::0.3));\nEND;\n",
        [NETWORK],
    ),
    "speciesnetwork": ("nexus", SPECIES_NETWORK, [NETWORK, NETWORK]),
    "bacter": ("nexus", BACTER, [BARE]),
    "snaq-out": ("snaq", SNAQ_OUT, BOTH),
    "snaq-networks": ("snaq", SNAQ_NETWORKS, BOTH),
    "phynest-out": (
        "phynest",
        "((A,(B)#H6:1::0.7),(#H6:0::0.3,C));\n\n((A,(B)#H6:1),(#H6:0,C));\n",
        [NETWORK],
    ),
    "phynest-log": ("phynest", PHYNEST_LOG, BOTH),
    "bioperl": ("bioperl", "t0:((A,H1),(H1,C)); H1:(B);\n", [BARE]),
    "bpp": (
        "bpp",
        "((A, (B)H[&phi=0.7,&tau-parent=no])S, (H[&tau-parent=yes], C) T)R;\n",
        [NETWORK],
    ),
    "bpp-control": ("bpp", BPP_CONTROL, [NETWORK]),
    "bpp-output": ("bpp", BPP_OUTPUT, [NETWORK]),
    "bpp-fake-tree": ("bpp", BPP_FAKE_TREE, [BARE]),
    "bpp-trees": ("bpp", "((A #0.01: 0.1, B: 0.1) #0.02: 0.1, C #0.03: 0.2) #0.04; 3\n", [TREE]),
    "nexml": ("nexml", NEXML, BOTH),
    "phyloxml": ("phyloxml", PHYLOXML, [TREE]),
    "admixturebayes": ("admixturebayes", ADMIXTURE_BAYES, BOTH),
    "r-print": ("r", f'> write.tree(x)\n[1] "{NETWORK}"\n[2] "{TREE}" "{TREE}"\n', [*BOTH, TREE]),
    "r-table": ("table", f'"x"\n"1" "{NETWORK}"\n"2" "{TREE}"\n', BOTH),
    "r-frame": ("table", f'"net" "lnL"\n"1" "{NETWORK}" -1.5\n"2" "{TREE}" -2\n', BOTH),
    "networkx": (
        "edges",
        "R L {}\nR M {}\nL A {}\nM C {}\nL B {'gamma': 0.7, 'length': 1}\nM B {'gamma': 0.3}\n",
        [NETWORK],
    ),
    "coalre": (
        "nexus",
        "#nexus\nBegin trees;\ntree STATE_0 = ((A[&segments={0, 1}]:2,(B[&seg0=true]:1)"
        "#H0[&segments={0}]:1):1,(#H0[&segments={1}]:1,C:2):1):0.0;\n",
        [BARE],
    ),
    "phylozoo": ("newick", "((A,(B)#H1[&gamma=0.7,bootstrap=0.9]:0.5),(#H1,C));\n", [NETWORK]),
    "dendroscope": ("newick", "# transfers\n((A,(B)##H1),(#H1,C));\n", [BARE]),
    "csv": ("table", f'id,newick,lnL\n1,"{NETWORK}",-1.5\n2,"{TREE}",-2.5\n', BOTH),
    "tsv": ("table", f"state\tnetwork\n0\t{NETWORK}\n10\t{TREE}\n", BOTH),
    "qpgraph": ("qpgraph", QPGRAPH, [NETWORK]),
    "qpgraph-output": ("qpgraph", QPGRAPH_OUTPUT, [NETWORK]),
    "admixtools": ("edges", ADMIXTOOLS, [NETWORK]),
    "edge-list": ("edges", "R L\nR M\nL A\nM C\nL X\nM X\nX B\n", [BARE]),
    "treemix": ("treemix", "((A:1,B:1):1,C:2);\n0.3 NA NA <2e-308 C:2 B:1\n", [NETWORK]),
    "dot": ("dot", DOT, [NETWORK]),
    "graphml": ("graphml", GRAPHML, [NETWORK]),
    "json": ("json", JSON, [NETWORK]),
    "mrbayes": ("nexus", MRBAYES, ["(A,'B b',(C,D));", "(A,C,('B b',D));"]),
    "grampa": (
        "grampa",
        "mul.tree\th1.node\th2.node\tscore\tlabeled.tree\n1\tx\tB\t12\t((x+,A)<1>,(x*,B)<2>)<3>\n",
        ["((x,A),(x,B));"],
    ),
}
