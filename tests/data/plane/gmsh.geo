// gmsh -2 gmsh.geo -o gmsh.inp, and likewise. With -setnumber z 0.3 -order 2 for the second order.
SetFactory("OpenCASCADE");
DefineConstant[z = 0];
Rectangle(1) = {0, 0, z, 1, 1};
Rectangle(2) = {1, 0, z, 1, 1};
BooleanFragments{Surface{1, 2}; Delete;}{}
Physical Curve("left") = Curve In BoundingBox{-0.1, -1, -1, 0.1, 2, 1};
Physical Curve("right") = Curve In BoundingBox{1.9, -1, -1, 2.1, 2, 1};
Physical Curve("bottom") = Curve In BoundingBox{-1, -0.1, -1, 3, 0.1, 1};
Physical Curve("top") = Curve In BoundingBox{-1, 0.9, -1, 3, 1.1, 1};
Physical Curve("joint") = Curve In BoundingBox{0.9, -1, -1, 1.1, 2, 1};
Physical Surface("steel") = {1};
Physical Surface("wood") = {2};
Recombine Surface{2};
MeshSize{:} = 0.5;
