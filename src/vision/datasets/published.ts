// Where the standard datasets are published, with their MD5 checksums, as in torchvision 0.29.

const mnistFiles = (...checksums: string[]) =>
  ["train-images-idx3", "train-labels-idx1", "t10k-images-idx3", "t10k-labels-idx1"].map((stem, at) => ({
    name: `${stem}-ubyte.gz`,
    md5: checksums[at],
  }));

export const MNIST_FILES = {
  MNIST: {
    mirrors: ["https://ossci-datasets.s3.amazonaws.com/mnist/", "http://yann.lecun.com/exdb/mnist/"],
    files: mnistFiles(
      "f68b3c2dcbeaaa9fbdd348bbdeb94873",
      "d53e105ee54ea40749a09fcbcd1e9432",
      "9fb629c4189551a2d022fa330f9573f3",
      "ec29112dd5afa0611ce80d1b7f02629c",
    ),
  },
  FashionMNIST: {
    mirrors: ["http://fashion-mnist.s3-website.eu-central-1.amazonaws.com/"],
    files: mnistFiles(
      "8d4fb7e6c68d591d4c3dfef9ec88bf0d",
      "25c81989df183df01b3e8a0aad5dffbe",
      "bef4ecab320f06d8554ea6380940ec79",
      "bb300cfdad3c16e7a12a480ee83cd310",
    ),
  },
};

const cifar = (name: string, md5: string) => ({ name, md5, mirrors: ["https://www.cs.toronto.edu/~kriz/"] });

export const CIFAR_ARCHIVES = {
  CIFAR10: cifar("cifar-10-python.tar.gz", "c58f30108f718f92721af3b95e74349a"),
  CIFAR100: cifar("cifar-100-python.tar.gz", "eb9058c3a382ffc7106e4002c42a8d85"),
};

/** These need an account, so users fetch them themselves. */
export const IMAGENET_ARCHIVES = {
  train: { name: "ILSVRC2012_img_train.tar", md5: "1d675b47d978889d74fa0da5fadfb00e" },
  val: { name: "ILSVRC2012_img_val.tar", md5: "29b22e2961454d5413ddabcf34fc5622" },
  devkit: { name: "ILSVRC2012_devkit_t12.tar.gz", md5: "fa75699e90414af021442c21a62c3abf" },
};

const voc = (year: number, name: string, md5: string) => ({
  name,
  md5,
  mirrors: [`https://thor.robots.ox.ac.uk/pascal/VOC/voc${year}/`],
});

export const VOC_ARCHIVES = {
  2007: voc(2007, "VOCtrainval_06-Nov-2007.tar", "c52e279531787c972589f7e41ab4ae64"),
  2008: voc(2008, "VOCtrainval_14-Jul-2008.tar", "2629fa636546599198acfcfbfcf1904a"),
  2009: voc(2009, "VOCtrainval_11-May-2009.tar", "a3e00b113cfcfebf17e343f59da3caa1"),
  2010: voc(2010, "VOCtrainval_03-May-2010.tar", "da459979d0c395079b5c75ee67908abb"),
  2011: voc(2011, "VOCtrainval_25-May-2011.tar", "6c3384ef61512963050cb5d687e5bf1e"),
  2012: voc(2012, "VOCtrainval_11-May-2012.tar", "6cd6e144f989b92b3379bac3b3de84fd"),
  test2007: voc(2007, "VOCtest_06-Nov-2007.tar", "b6e924de25625d8de591ea690078ad9f"),
};
