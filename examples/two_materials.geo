// gmsh -3 two_materials.geo -clmax 0.2 -o two_materials.msh
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 0.5, 0.4};
Box(2) = {1, 0, 0, 1, 0.5, 0.4};
BooleanFragments{Volume{1, 2}; Delete;}{}
Physical Volume("steel") = {1};
Physical Volume("wood") = {2};
Physical Surface("wall") = Surface In BoundingBox{-0.01, -1, -1, 0.01, 1, 1};
Physical Surface("joint") = Surface In BoundingBox{0.99, -1, -1, 1.01, 1, 1};
