Model status
Optimal

# Primal solution values
Feasible
Objective 3
Objective_bound 3
MIP_rel_gap 0
# Columns 10
x_1 0
x_2 1
x_3 0
x_4 0
x_5 1
x_6 1
x_7 0
x_8 0
x_9 0
x_10 0
# Rows 16
c_u_cliques_2_ 1
c_u_cliques_3_ 1
c_u_cliques_4_ 1
c_u_cliques_5_ 1
c_u_cliques_6_ 1
c_u_cliques_7_ 0
c_u_cliques_8_ 0
c_u_cliques_9_ 1
c_u_cliques_10_ 0
c_u_cliques_11_ 1
c_u_cliques_12_ 1
c_u_cliques_13_ 1
c_u_cliques_14_ 0
c_u_cliques_15_ 0
c_u_cliques_16_ 0
c_u_few_17_ 3

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
