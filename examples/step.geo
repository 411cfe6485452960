// gmsh -3 step.geo -clmax 0.2 -o step.msh
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 2, 1, 1};
Box(2) = {1, 0, 0.5, 1, 1, 0.5};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Surface("wall") = Surface In BoundingBox{-0.01, -1, -1, 0.01, 2, 2};
Physical Volume("block") = {3};
