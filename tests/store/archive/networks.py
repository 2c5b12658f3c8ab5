HYBRID = "((a:2,(b:1)#H1:1::0.7):1,(#H1:1::0.3,c:2):1);"
HYBRID_REWRITTEN = "((c,(b)#H9),(#H9,a));"
TREE = "((a,b),(c,d));"
OTHER_TREE = "((a,c),(b,d));"
