//! Files of formats that are not read.

use super::*;

const NOT_READ: &str = "not a format that polynewton reads";

fn refusal_as_network(bytes: &[u8]) -> String {
    let folder = Scratch::new();
    std::fs::write(folder.join("file"), bytes).unwrap();
    read_network(&folder.join("file")).unwrap_err().to_string()
}

#[test]
fn a_matrix_of_a_known_kind_is_named_with_its_remedy() {
    let boeing = b"A beam      BEAM\n 3 1 1 1\nrsa   2 2 3 0\n(16I5)  (16I5)  (4E20.12)\n 1 3 4\n";
    let matlab_4 = b"\x02\0\0\0\x04\0\0\0\x03\0\0\0\0\0\0\0\x02\0\0\0A\0";
    let big_endian = b"\0\0\x03\xea\0\0\0\x04\0\0\0\x03\0\0\0\0\0\0\0\x02A\0";
    let cases: [(&[u8], &str, &str); 11] = [
        (matlab_4, "a MATLAB file", "loadmat"),
        (big_endian, "a MATLAB file", "loadmat"),
        (b"MATLAB 5.0 MAT-file\0\x01IM", "a MATLAB file", "loadmat"),
        (b"MATLAB 7.3 MAT-file\0", "HDF5", "h5py"),
        (boeing, "Rutherford-Boeing", "Matrix Market too"),
        (b"0 1 0 1\n0 0 2.0\n1 1 2.5\n", "hypre's IJ", "save_npz"),
        (
            b"1 1 2.0\n2 2 2.5\n",
            "without a header",
            "count them from 1",
        ),
        (b"Mat Object: 1 MPI process\n", "PETSc prints", "binary:"),
        (b"nPolygons: 0\n", "a fracture network", "polynewton dfn"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "this is not", ".npz"),
        (b"Dear colleague,\n", "this is not", "Matrix Market"),
    ];
    for (bytes, kind, remedy) in cases {
        let error = parse_system("m", bytes).unwrap_err().to_string();
        for part in [NOT_READ, kind, remedy, "PETSc binary"] {
            assert!(error.contains(part), "{error}");
        }
    }
}

#[test]
fn a_network_of_a_known_kind_is_named_with_its_remedy() {
    let cases: [(&[u8], &str, &str); 16] = [
        (
            b"solid a\nfacet normal 0 0 1\nvertex 0 0 0\n",
            "file of surfaces",
            "outline",
        ),
        (
            b"<VTKFile>\n0 0 0 1 0 0 1 1 0 0 1 0\n</VTKFile>\n",
            "file of surfaces",
            "outline",
        ),
        (
            b"1,0,0,0\n1,1,0,0\n1,1,1,0\n2,0,0,1\n",
            "row for each vertex",
            "one row",
        ),
        (
            b"depth,dip,dip_direction,aperture\n10,30,120,0.1\n12,40,100,0.2\n",
            "borehole's log",
            "-set",
        ),
        (
            b"name,x0,y0,z0,x1,y1,z1,radius,head\nA,0,0,0,0,0,1,0.1,2\n",
            "wells",
            "-wells",
        ),
        (b"a,b,c,d\n1,2,3,4\n5,6,7,8\n", ": this is not", "line 2"),
        (
            b"FID,START_X,START_Y,END_X,END_Y\n0,0,0.3,1,0.3\n1,0.2,0,0.2,1\n",
            "2D traces",
            "height",
        ),
        (b"0 0.3 1 0.3\n", "2D traces", "height"),
        (b"FID,PT_X,PT_Y\n0,0,0.3\n0,1,0.3\n", "2D traces", "height"),
        (
            b"0 0 0.5 1 0 0.5 1 2\n",
            "line segments",
            "fractures themselves",
        ),
        (
            b"/* a deck */\nstopCondition: 1\ndomainSize: {1,1,1}\n",
            "input deck",
            "dfnGen",
        ),
        (b"nUserRect: 1\n\nnPolygons\n1\n", "input deck", "dfnGen"),
        (
            b"%%MatrixMarket matrix array real general\n1 1\n1\n",
            "a matrix",
            "polynewton solve",
        ),
        (
            b"PK\x03\x04aaaaaaaaaaaaaaaaaaaaaaaaaa[Content_Types].xml",
            "spreadsheet",
            "as CSV",
        ),
        (b"year,rain\n1990,612.5\n1991,580.1\n", "line 2", "FracMan"),
        (b"{\"fractures\": []}\n", "without any fracture", "FracMan"),
    ];
    for (bytes, kind, remedy) in cases {
        let error = refusal_as_network(bytes);
        for part in [NOT_READ, kind, remedy, "dfnWorks job"] {
            assert!(error.contains(part), "{error}");
        }
        assert!(!error.contains("decimal"), "{error}");
    }
}
