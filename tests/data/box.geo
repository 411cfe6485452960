// gmsh -3 box.geo -o box_41.msh
// gmsh -3 box.geo -bin -o box_41_binary.msh
// gmsh -3 box.geo -format msh22 -o box_22.msh
// gmsh -3 box.geo -save_all -o box_save_all.msh
// gmsh -2 box.geo -o box_surface.msh
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
MeshSize{:} = 2;
Physical Surface("left") = {1};
Physical Surface("both ends") = {1, 2};
Physical Surface(7) = {5};
Physical Volume("box") = {1};
