// gmsh -3 ball.geo -clmax 0.15 -o ball.msh
// gmsh -3 ball.geo -clmax 0.3 -o ball_coarse.msh
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1};
Physical Surface("sphere") = {1};
Physical Volume("ball") = {1};
