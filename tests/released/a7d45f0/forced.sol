Model status
Optimal

# Primal solution values
Feasible
Objective 2
Objective_bound 2
MIP_rel_gap 0
# Columns 5
x_6 0
x_7 1
x_8 1
x_9 0
x_10 0
# Rows 5
c_u_edges_2_ 1
c_u_edges_3_ 0
c_u_edges_4_ 1
c_u_edges_5_ 1
c_u_edges_6_ 1

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None
